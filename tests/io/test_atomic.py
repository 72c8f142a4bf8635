import errno
import os
import stat
import threading

import pytest

from ccmp.io.atomic import replacing
from ccmp.model import InputError

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX files")


def write(path, data=b"new"):
    with replacing(path) as file:
        file.write(data)


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "out"
    path.write_bytes(b"old")
    return path


def test_the_old_contents_stay_until_the_new_are_whole(old):
    with replacing(old) as file:
        file.write(b"new")
        file.flush()
        assert old.read_bytes() == b"old"
    assert old.read_bytes() == b"new"
    assert list(old.parent.iterdir()) == [old]


@pytest.mark.parametrize("error", [RuntimeError, KeyboardInterrupt])
def test_a_failure_leaves_nothing_behind(old, error):
    for path in (old, old.with_name("fresh")):
        with pytest.raises(error), replacing(path) as file:
            file.write(b"half")
            raise error
    assert list(old.parent.iterdir()) == [old]
    assert old.read_bytes() == b"old"


def test_a_full_disk_is_named_and_keeps_the_old_file(old, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="out: cannot be written: the disk is full"):
        write(old)
    assert list(old.parent.iterdir()) == [old]
    assert old.read_bytes() == b"old"


@posix
@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("no/out", "folder does not exist"),
        (".", "it is a folder"),
        ("out/x", "is a file"),
        ("x" * 300, "too long"),
    ],
)
def test_an_impossible_path_is_explained(old, name, words):
    with pytest.raises(InputError, match=words):
        write(old.parent / name)


@posix
def test_a_read_only_folder_or_file_is_explained(old):
    old.chmod(0o444)
    if os.access(old, os.W_OK):
        pytest.skip("this user may write anywhere")
    with pytest.raises(InputError, match="read-only"):
        write(old)
    old.parent.chmod(0o555)
    with pytest.raises(InputError, match="read-only"):
        write(old.with_name("fresh"))


@posix
def test_permissions_are_those_of_any_new_file_or_of_the_old_one(old):
    fresh = old.with_name("n" * 250)
    write(fresh)
    assert fresh.stat().st_mode == old.stat().st_mode
    old.chmod(0o640)
    write(old)
    assert stat.S_IMODE(old.stat().st_mode) == 0o640


@posix
def test_a_link_is_followed_and_kept(old):
    link = old.with_name("link")
    link.symlink_to(old)
    write(link)
    assert link.is_symlink() and old.read_bytes() == b"new"


@posix
def test_a_pipe_is_written_through(tmp_path):
    pipe, received = tmp_path / "pipe", []
    os.mkfifo(pipe)
    reader = threading.Thread(target=lambda: received.append(pipe.read_bytes()), daemon=True)
    reader.start()
    write(pipe)
    reader.join(30)
    assert received == [b"new"] and pipe.is_fifo()


@posix
def test_a_terminal_device_is_written_through():
    master, slave = os.openpty()
    try:
        write(os.ttyname(slave))
        assert os.read(master, 3) == b"new"
    finally:
        os.close(master)
        os.close(slave)


@posix
def test_an_open_descriptor_is_written_where_it_stands(old):
    with old.open("ab") as file:
        write(f"/dev/fd/{file.fileno()}")
    assert old.read_bytes() == b"oldnew"


@posix
def test_a_pipe_that_nobody_reads_is_explained():
    reading, writing = os.pipe()
    os.close(reading)
    with pytest.raises(InputError, match="has stopped"):
        write(f"/dev/fd/{writing}")
    os.close(writing)
