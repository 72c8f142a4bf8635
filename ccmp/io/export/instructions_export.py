"""The `instructions` export: a row for each WAIT, ORIENT and MV of each robot."""

import os

from ccmp.io.atomic import replacing
from ccmp.io.export.csv_text import decimals, lines, names, wholes
from ccmp.io.export.instruction_recovery import Activity, Opcode, Recovery, place_list
from ccmp.model import Plan, Progress, Records, robot_name, silent
from ccmp.playback.cargo import Cargo
from ccmp.playback.passes import Playback
from ccmp.playback.window import listing_end

HEADER = b"robot,step,instruction,start,end,distance,turn,x,y,theta,action,place,product\n"
STAGE = "Exporting instructions"

_PROBES, _PROBE_SECONDS = 6, 120.0


def estimate_bytes(plan: Plan, start: float, end: float | None) -> float:
    """About how large the file will be, judged by a few short spans of the window."""
    recovery = Recovery(Playback(plan))
    end = listing_end(start, end, recovery.playback.run_starts[-1])
    length = min(_PROBE_SECONDS, (end - start) / _PROBES)
    size = 0
    for probe in range(_PROBES) if length > 0 else ():
        middle = start + (probe + 0.5) * (end - start) / _PROBES
        for batch in recovery.between(max(middle - length / 2, 0.0), middle + length / 2):
            size += len(_rows(batch[batch["step"] > 1], plan, recovery.cargo))  # step 1 was cut short
    return len(HEADER) + (size and size * (end - start) / (_PROBES * length))


def write_instructions(
    plan: Plan,
    path: str | os.PathLike[str],
    *,
    start: float = 0.0,
    end: float | None = None,
    progress: Progress = silent,
) -> None:
    """Write the instructions of the window, which by default is the whole plan, in order of their end."""
    recovery = Recovery(Playback(plan))
    end = listing_end(start, end, recovery.playback.run_starts[-1])
    with replacing(path) as file:
        file.write(HEADER)
        for batch in recovery.between(start, end):
            if len(batch) and end > start:
                progress(STAGE, min(max(float(batch["end"][-1]) - start, 0.0) / (end - start), 1.0))
            file.write(_rows(batch, plan, recovery.cargo))
    progress(STAGE, 1.0)


def _rows(batch: Records, plan: Plan, cargo: Cargo) -> bytes:
    return lines(
        names(batch["robot"], robot_name),
        wholes(batch["step"]),
        names(batch["kind"], lambda kind: Opcode(kind).name),
        *(decimals(batch[name]) for name in ("start", "end", "distance", "turn", "x", "y", "theta")),
        names(batch["action"], lambda action: Activity(action).name.lower() if action else ""),
        names(batch["place"], place_list(plan.site).__getitem__),
        names(batch["lot"], cargo.product),
    )
