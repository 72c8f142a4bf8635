import subprocess
import sys
import tempfile

import numpy as np
import psutil
import pytest
from PIL import Image

from ccmp.io.export.mp4 import write_mp4
from ccmp.model import InputError

imageio_ffmpeg = pytest.importorskip("imageio_ffmpeg")

SIZE, COLOURS = (320, 240), [(37, 99, 184), (232, 98, 10), (255, 255, 255)]


def pictures():
    return (Image.new("RGB", SIZE, colour) for colour in COLOURS)


@pytest.fixture(scope="module")
def ffmpeg():
    """Its scope has it found before `on_path` hides the package."""
    return imageio_ffmpeg.get_ffmpeg_exe()


@pytest.fixture
def video(tmp_path, monkeypatch):
    """A file to replace. Afterwards nothing else may be left, on disk or running."""
    for name in ("out", "temp"):
        (tmp_path / name).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temp"))
    path, started, popen = tmp_path / "out" / "a.mp4", [], subprocess.Popen.__init__

    def recording(child, *args, **options):
        popen(child, *args, **options)
        started.append(psutil.Process(child.pid))

    monkeypatch.setattr(subprocess.Popen, "__init__", recording)
    path.write_bytes(b"old")
    yield path
    assert [*(tmp_path / "out").iterdir(), *(tmp_path / "temp").iterdir()] == [path]
    assert not [child for child in started if child.is_running()]


@pytest.fixture
def on_path(tmp_path, monkeypatch):
    """The only place where an ffmpeg can be found."""
    monkeypatch.setitem(sys.modules, "imageio_ffmpeg", None)
    monkeypatch.setenv("PATH", str(tmp_path))
    return tmp_path / "ffmpeg"


def test_every_frame_decodes_to_its_colour(ffmpeg, video):
    write_mp4(pictures(), SIZE, video)
    command = [ffmpeg, "-i", video, "-f", "rawvideo", "-pix_fmt", "rgb24", "-"]
    raw = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=True).stdout
    frames = np.frombuffer(raw, np.uint8).reshape(-1, SIZE[0] * SIZE[1], 3)
    assert frames.mean(axis=1) == pytest.approx(np.array(COLOURS), abs=5)


def test_an_ffmpeg_on_the_path_will_do(ffmpeg, video, on_path):
    on_path.symlink_to(ffmpeg)
    write_mp4(pictures(), SIZE, video)
    assert video.read_bytes()[4:8] == b"ftyp"


def test_without_ffmpeg_the_message_gives_the_install_command(video, on_path):
    with pytest.raises(InputError, match=r"pip install 'ccmp\[video\]'"):
        write_mp4(pictures(), SIZE, video)


def test_an_ffmpeg_that_fails_is_quoted_and_the_old_file_is_kept(video, on_path):
    on_path.write_text("#!/bin/sh\necho 'Unknown encoder' >&2\nexit 1\n")
    on_path.chmod(0o755)
    with pytest.raises(InputError, match="ffmpeg failed: Unknown encoder"):
        write_mp4(pictures(), SIZE, video)
    assert video.read_bytes() == b"old"


def test_an_interruption_stops_ffmpeg_and_keeps_the_old_file(video):
    def interrupted():
        yield from pictures()
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_mp4(interrupted(), SIZE, video)
    assert video.read_bytes() == b"old"
