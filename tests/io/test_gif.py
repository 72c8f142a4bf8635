import weakref

import numpy as np
from PIL import Image, ImageSequence

from ccmp.io.export.gif import write_gif

COLOURS = [(255, 255, 255), (200, 0, 0), (0, 0, 120)]


def test_every_frame_reads_back_even_one_that_changes_nothing(tmp_path):
    rng, frames = np.random.default_rng(0), [np.zeros((20, 30), int)]
    for changes in (1, 0, 5, 300, 2):
        frames.append(frames[-1].copy())
        frames[-1][rng.integers(20, size=changes), rng.integers(30, size=changes)] = rng.integers(
            3, size=changes
        )
    pictures = [np.array(COLOURS, np.uint8)[frame] for frame in frames]
    write_gif(map(Image.fromarray, pictures), COLOURS, tmp_path / "a.gif")
    with Image.open(tmp_path / "a.gif") as gif:
        assert gif.info["loop"] == 0
        for frame, picture in zip(ImageSequence.Iterator(gif), pictures, strict=True):
            assert frame.info["duration"] == 50
            assert (np.asarray(frame.convert("RGB")) == picture).all()


def test_frames_are_let_go_as_they_are_written(tmp_path):
    made, alive = [], []

    def pictures():
        for index in range(20):
            picture = Image.new("RGB", (8, 8), COLOURS[index % 3])
            made.append(weakref.ref(picture))
            alive.append(sum(each() is not None for each in made))
            yield picture

    write_gif(pictures(), COLOURS, tmp_path / "a.gif")
    assert len(alive) == 20
    assert max(alive) <= 2
