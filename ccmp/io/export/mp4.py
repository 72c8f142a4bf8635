"""An H.264 video, which ffmpeg encodes as the frames are drawn."""

import os
import shutil
import subprocess
from collections.abc import Iterable
from contextlib import suppress

from PIL.Image import Image

from ccmp.io.atomic import replacing
from ccmp.model import InputError
from ccmp.scratch import scratch

FRAME_RATE = 30
WIDEST = 1920
"""Pixels, on the longer side."""

_LAST_WORDS = 5.0  # seconds for an ffmpeg that has stopped reading to say why
_INSTALL = "pip install 'ccmp[video]'"
_ENCODING = (
    *("-vf", "scale=out_color_matrix=bt709", "-pix_fmt", "yuv420p"),
    *("-colorspace", "bt709", "-color_primaries", "bt709", "-color_trc", "bt709"),
    *("-c:v", "libx264", "-preset", "veryfast", "-crf", "20"),
    *("-threads", "4"),  # by default their number, and so the memory, would follow the machine
    *("-movflags", "+faststart"),  # a browser can play it before it has all of it
)


def estimate_bytes(frames: int, robots: int, robot_pixels: float) -> float:
    """About how large the file will be, with robots so many pixels across."""
    return 30e3 + frames * (200 + 2.4 * robots * robot_pixels)


def write_mp4(pictures: Iterable[Image], size: tuple[int, int], path: str | os.PathLike[str]) -> None:
    """Write RGB pictures of this even width and height."""
    source = "-f", "rawvideo", "-pix_fmt", "rgb24", "-s", f"{size[0]}x{size[1]}", "-r", str(FRAME_RATE)
    command = [_ffmpeg(), "-loglevel", "error", *source, "-i", "-", *_ENCODING]
    with replacing(path) as file, scratch() as room:
        video, log = room.folder / "video.mp4", room.folder / "log"  # ffmpeg must seek; `file` may be a pipe
        with log.open("wb") as said:
            try:
                encoder = room.start([*command, str(video)], stdin=subprocess.PIPE, stdout=said, stderr=said)
            except OSError as error:
                raise InputError(f"{command[0]}: cannot be run: {error.strerror}. Run: {_INSTALL}") from error
        if not (_feed(encoder, pictures) and video.exists()):
            cause = " ".join(log.read_text(errors="replace").split())[-400:] or "it gave no reason."
            raise InputError(
                f"{path}: cannot be written: {command[0]} failed: {cause}\n  It needs the libx264 encoder, "
                f"which comes with `{_INSTALL}`, and room in the temporary folder. Or use --format gif."
            )
        with video.open("rb") as encoded:
            shutil.copyfileobj(encoded, file)


def _ffmpeg() -> str:
    with suppress(ImportError, RuntimeError):
        import imageio_ffmpeg

        return str(imageio_ffmpeg.get_ffmpeg_exe())
    if found := shutil.which("ffmpeg"):
        return found
    raise InputError(f"The mp4 format needs ffmpeg, which is not on the PATH. Run: {_INSTALL}")


def _feed(encoder: "subprocess.Popen[bytes]", pictures: Iterable[Image]) -> bool:
    """Whether ffmpeg took every picture and succeeded."""
    assert encoder.stdin
    try:
        for picture in pictures:
            encoder.stdin.write(picture.tobytes())
        encoder.stdin.close()
    except BrokenPipeError:
        with suppress(subprocess.TimeoutExpired):
            encoder.wait(_LAST_WORDS)
        return False
    return encoder.wait() == 0
