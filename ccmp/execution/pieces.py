"""Short pieces of legs, and when the plan drives them."""

import numpy as np

from ccmp.execution.gates import planned_time
from ccmp.execution.paths import Floats, record_type
from ccmp.jit import bare_kernel
from ccmp.model import Records

PIECE = record_type("x y start end arrives leaves settled", "leg square")
"""Part of a leg, round (x, y). It and all that are filed before it in its square are left by `settled`."""


def cut_legs(legs: Records, longest: float | Floats) -> Records:
    """Each leg in equal pieces. `longest` may be given for each."""
    lengths = legs["end"] - legs["start"]
    counts = np.maximum(np.ceil(lengths / longest - 1e-6), 1).astype(np.intp)
    leg = np.repeat(np.arange(len(legs)), counts)
    rank, size = np.arange(len(leg)) - (counts.cumsum() - counts)[leg], (lengths / counts)[leg]
    pieces = np.zeros(len(leg), PIECE)
    pieces["leg"], pieces["start"] = leg, legs["start"][leg] + rank * size
    pieces["end"] = pieces["start"] + size
    for name in ("x", "y"):
        pieces[name] = legs[name][leg] + legs[f"d{name}"][leg] * (rank + 0.5) * size
    return pieces


@bare_kernel
def time_pieces(pieces: Records, legs: Records, moves: Records) -> None:
    """Fill in when the plan has each piece's robot at its start and at its end."""
    for index in range(len(pieces)):
        piece = pieces[index]
        piece.arrives = planned_time(moves, legs[piece.leg], piece.start)
        piece.leaves = planned_time(moves, legs[piece.leg], piece.end)
