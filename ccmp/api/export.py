"""`ccmp export`."""

from ccmp.api.paths import PathLike, require_output
from ccmp.model import InputError, Progress, silent

FORMATS = ("csv", "events")
DEFAULT_DT = 0.1


def export_plan(
    plan: PathLike,
    output: PathLike,
    *,
    format: str,
    start: float = 0.0,
    end: float | None = None,
    dt: float = DEFAULT_DT,
    progress: Progress = silent,
) -> None:
    """Write the plan from `start` to `end`, in seconds, as a table. By default that is the whole plan.

    `"csv"` gives every robot's state every `dt` seconds, and `"events"` every pick and drop.
    """
    from ccmp.formats.csv_export import write_csv
    from ccmp.formats.events_export import write_events
    from ccmp.formats.plan_file import read_plan

    if format not in FORMATS:
        raise InputError(f"There is no export format named {format!r}. Choose from {', '.join(FORMATS)}.")
    require_output(output, [plan])
    if format == "csv":
        write_csv(read_plan(plan), output, start=start, end=end, dt=dt, progress=progress)
    else:
        write_events(read_plan(plan), output, start=start, end=end, progress=progress)
