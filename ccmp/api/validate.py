"""`ccmp validate`."""

from ccmp.api.draw import picture_kind, read_as_drawn
from ccmp.api.paths import PathLike, require_output
from ccmp.model import Finding, Site


def validate_site(
    site: PathLike | Site = "site.yaml", *, stock: PathLike | None = None, plot: PathLike | None = None
) -> list[Finding]:
    """Check every layout rule, and return all findings, errors first. `stock` replaces the site's stock.

    `plot` names a PNG, SVG or PDF file in which to mark the findings on the floor, numbered in this order.

    The site can be planned on if no finding's severity is `"error"`. Raises `InputError` if it cannot be
    read.
    """
    from ccmp.io.site.reader import inspect_site

    if plot is None:
        return inspect_site(site, stock)[1]

    from ccmp.io.atomic import replacing
    from ccmp.views.findings import draw_findings

    kind = picture_kind(plot)
    whole, findings = inspect_site(site, stock)
    drawn = whole or read_as_drawn(site, stock)
    require_output(plot, [site, stock, *drawn.source.includes])
    with replacing(plot) as file:
        draw_findings(drawn, findings, file, kind)
    return findings
