"""Keep many similar blocks in little memory, and join several into one."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ccmp.model import STRETCH, Block, Records, Stretches


@dataclass(frozen=True, eq=False)
class SharedMotion:
    """A block's `Motion`, held as each track's records without the track's number."""

    tracks: tuple[bytes, ...]

    def whole(self) -> Records:
        records = np.frombuffer(bytearray().join(self.tracks), STRETCH)
        lengths = [len(track) // STRETCH.itemsize for track in self.tracks]
        records["track"] = np.repeat(np.arange(len(lengths)), lengths)
        return records

    def between(self, start: float, end: float) -> Records:
        return self.whole()


class TrackStore:
    """From one period to the next most robots' motion is the same, so each distinct track is kept once."""

    def __init__(self) -> None:
        self._known: dict[bytes, bytes] = {}

    def share(self, records: Records) -> SharedMotion:
        """The same stretches, which are sorted by track."""
        unnumbered = np.zeros(len(records), STRETCH)
        for name in STRETCH.names or ():
            if name != "track":
                unnumbered[name] = records[name]
        tracks = np.split(unnumbered, np.flatnonzero(np.diff(records["track"])) + 1)
        return SharedMotion(tuple(self._known.setdefault(raw := track.tobytes(), raw) for track in tracks))


def join(blocks: Sequence[Block]) -> Block:
    """One block that plays these in turn."""
    on_track = np.arange(len(blocks[0].successor), dtype=np.int32)
    clock, stretches, handlings = 0.0, [], []
    for block in blocks:
        first_track = np.argsort(on_track)
        moved, handled = block.motion.whole().copy(), block.handlings.copy()
        for records in (moved, handled):
            records["track"] = first_track[records["track"]]
            records["start"] += clock
        handled["end"] += clock
        stretches.append(moved)
        handlings.append(handled)
        clock, on_track = clock + block.duration, block.successor[on_track]
    motion = np.concatenate(stretches, dtype=stretches[0].dtype)
    by_track = motion[np.argsort(motion["track"], kind="stable")]
    return Block(clock, Stretches(by_track), np.concatenate(handlings, dtype=handlings[0].dtype), on_track)
