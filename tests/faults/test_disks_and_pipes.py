"""Full disks, read-only folders, odd names and closed pipes."""

import errno
import importlib
import json
import os
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from typer.testing import CliRunner

import ccmp
from ccmp.cli.commands import app
from ccmp.io.atomic import replacing, replacing_all
from ccmp.io.plan.file import write_plan
from ccmp.io.site.reader import read_site
from ccmp.io.site.writer import write_site
from tests.faults.children import CCMP, bound_by_permissions, ending, posix, start
from tests.plans import relay
from tests.sites import loop

pytestmark = posix

EXPORT = ("export", "plan.ccmp", "--format", "events", "-o")
KERNEL = "from ccmp.jit import kernel\n\n@kernel\ndef twice(n):\n    return 2 * n\n"


@pytest.fixture(autouse=True)
def folder(monkeypatch, tmp_path):
    (folder := tmp_path / "Lager Süd, entrepôt 倉庫").mkdir()
    monkeypatch.chdir(folder)
    write_site(loop(), "site.yaml")
    write_plan(relay(), "plan.ccmp")
    yield folder
    for path in [folder, *folder.rglob("*")]:
        path.chmod(0o700)


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def full_disk(*_):
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), "/scratch")


def test_a_write_that_the_system_refuses_midway_keeps_the_old_file():
    Path("out.csv").write_text("old")
    before = contents()
    capped = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)); {CCMP}"
    status, errors = ending(start(capped, *EXPORT, "out.csv", env={"PYTHONDONTWRITEBYTECODE": "1"}))
    assert status == 2 and "out.csv: cannot be written: it is larger than" in errors
    assert contents() == before


@pytest.mark.parametrize("failing", [1, 2])
def test_a_full_disk_changes_neither_a_site_nor_the_table_beside_it(monkeypatch, failing):
    def stocked(units):
        stock = dict.fromkeys(map(str, range(300)), units)
        return loop(shelves={"S1": replace(loop().shelves["S1"], stock=stock)})

    write_site(stocked(1), "site.yaml")
    before, syncs = contents(), iter([os.fsync] * (failing - 1) + [full_disk])
    monkeypatch.setattr(os, "fsync", lambda descriptor: next(syncs)(descriptor))
    with pytest.raises(ccmp.InputError, match="the disk is full"):
        write_site(replace(stocked(2), name="new"), "site.yaml")
    assert Path("site.stock.csv") in before and contents() == before


def test_ctrl_c_between_two_files_that_belong_together_replaces_both(monkeypatch):
    def interrupted(source, target):
        monkeypatch.setattr(Path, "replace", true_replace)
        true_replace(source, target)
        raise KeyboardInterrupt

    true_replace = Path.replace
    monkeypatch.setattr(Path, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt), replacing_all(["site.yaml", "plan.ccmp"]) as files:
        for file in files:
            file.write(b"new")
    assert list(contents().values()) == [b"new", b"new"]


def test_a_disk_that_has_no_links_still_gets_the_file(monkeypatch):
    def refuse(*_, **__):
        raise PermissionError

    monkeypatch.setattr(os, "link", refuse)
    with replacing("site.yaml") as file:
        file.write(b"new")
    assert Path("site.yaml").read_bytes() == b"new" and len(contents()) == 2


def test_any_other_error_of_the_system_is_a_message(monkeypatch):
    monkeypatch.setattr("ccmp.io.site.reader.inspect_site", full_disk)
    result = CliRunner().invoke(app, ["validate", "--json"])
    assert result.exit_code == 1 and "/scratch: No space left" in json.loads(result.stdout)["error"]


@pytest.mark.parametrize("arguments", [("validate",), (*EXPORT, "/dev/stdout")], ids=["result", "export"])
def test_a_closed_pipe_ends_the_command_quietly(arguments):
    reading, writing = os.pipe()
    os.close(reading)
    child = start(CCMP, *arguments, stdout=writing)
    os.close(writing)
    status, errors = ending(child)
    assert status == 141 and "Error" not in errors and "cannot" not in errors


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_result_that_cannot_be_printed_is_an_error_but_a_log_is_not():
    with Path("/dev/full").open("w") as full:
        status, errors = ending(start(CCMP, "validate", "--json", stdout=full))
        assert status == 2 and errors.startswith("standard output: cannot be written: the disk is full")
        assert errors.count("\n") == 1
        assert ending(start(CCMP, "verify", "absent.ccmp", stderr=full))[0] == 2


def test_a_command_works_with_its_standard_streams_closed():
    assert ending(start(CCMP, *EXPORT, "out.csv", before=["/bin/sh", "-c", '"$@" >&- 2>&-', "sh"]))[0] == 0
    assert Path("out.csv").read_text().startswith("robot,action")


def test_a_read_only_folder_can_be_read_from_and_is_refused_as_an_output_before_the_work(folder, tmp_path):
    program = """\
import ccmp, ccmp.planners.pipeline, sys
ccmp.export_site("site.yaml", sys.argv[1])
ccmp.planners.pipeline.compile_traffic = None
ccmp.synthesize({"bolt": 1}, output="new.ccmp")
"""
    folder.chmod(0o555)
    errors = ending(start(program, tmp_path / "out.json", before=bound_by_permissions()))[1]
    assert "InputError: new.ccmp: cannot be written: it or its folder is read-only" in errors
    assert (tmp_path / "out.json").exists()


def test_kernels_are_cached_even_where_the_install_and_the_home_are_read_only(folder, tmp_path):
    Path("sums.py").write_text(KERNEL)
    folder.chmod(0o555)
    places = {
        "HOME": str(folder),
        "XDG_CACHE_HOME": str(folder),
        "NUMBA_CACHE_DIR": "",
        "TMPDIR": str(tmp_path),
    }
    child = start("import sums; assert sums.twice(2) == 4", before=bound_by_permissions(), env=places)
    assert ending(child) == (0, "") and list(tmp_path.glob("ccmp-kernels-*/*/*.nbc"))


def test_a_temporary_cache_that_others_can_write_in_is_not_used(monkeypatch, tmp_path):
    from ccmp import jit

    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    assert jit._temporary_cache_for(contents)
    next(tmp_path.glob("ccmp-kernels-*")).chmod(0o777)
    assert not jit._temporary_cache_for(contents)


def test_a_damaged_or_full_kernel_cache_only_costs_time(monkeypatch, folder):
    def twice(n):
        sys.modules.pop("sums", None)
        return importlib.import_module("sums").twice(n)

    monkeypatch.setattr("numba.config.CACHE_DIR", str(folder / "cache"))
    Path("sums.py").write_text(KERNEL)
    monkeypatch.syspath_prepend(folder)
    assert twice(1) == 2
    (index,) = folder.rglob("*.nbi")
    index.write_bytes(index.read_bytes()[:30])
    assert twice(2) == 4
    monkeypatch.setattr("numba.core.caching.IndexDataCacheFile._save_data", full_disk)
    assert twice(0.5) == 1


@pytest.mark.skipif(sys.platform != "linux", reason="other systems have only Unicode file names")
def test_a_site_named_after_a_file_in_another_encoding_can_be_written_again():
    legacy = Path(os.fsdecode(b"entrep\xf4t.yaml"))
    legacy.write_text(Path("site.yaml").read_text().replace("name: loop\n", ""))
    write_site(read_site(legacy), "again.yaml")
    assert read_site("again.yaml") == loop(name="entrep_t")
