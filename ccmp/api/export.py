"""`ccmp export`."""

from ccmp.api.paths import PathLike, require_output
from ccmp.model import InputError, Progress, silent

FORMATS = ("csv", "events")
SITE_FORMATS = ("lif",)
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
        choices = f"{', '.join(FORMATS)} for a plan, or {', '.join(SITE_FORMATS)} for a site"
        raise InputError(f"A plan cannot be exported as {format!r}. Choose from {choices}.")
    require_output(output, [plan])
    if format == "csv":
        write_csv(read_plan(plan), output, start=start, end=end, dt=dt, progress=progress)
    else:
        write_events(read_plan(plan), output, start=start, end=end, progress=progress)


def export_site(site: PathLike, output: PathLike, *, format: str = "lif") -> None:
    """Write a site's roads, stations and shelves for other tools: `"lif"` is VDMA LIF 1.0."""
    from ccmp.formats.lif_export import write_lif
    from ccmp.formats.site_file import read_site

    if format not in SITE_FORMATS:
        raise InputError(f"A site cannot be exported as {format!r}. Choose {', '.join(SITE_FORMATS)}.")
    model = read_site(site)
    require_output(output, [site, *model.source.includes])
    write_lif(model, output)
