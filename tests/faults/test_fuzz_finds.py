"""Each input that a fuzzer has saved, from finds/TARGET, is read or refused with no traceback."""

from pathlib import Path

import pytest

from tests.faults.children import posix

pytestmark = posix

FINDS = sorted(Path(__file__).with_name("finds").glob("*/*.input"))


@pytest.mark.parametrize("find", FINDS, ids=lambda find: f"{find.parent.name}/{find.stem}")
def test_a_find_raises_nothing_but_a_refusal(find, monkeypatch, tmp_path):
    from benchmarks.fuzz import use
    from benchmarks.fuzz_targets import TARGETS

    monkeypatch.chdir(tmp_path)
    use(TARGETS[find.parent.name], find.read_bytes())
