"""`ccmp validate`."""

from ccmp.api.paths import PathLike
from ccmp.model import Finding


def validate_site(site: PathLike = "site.yaml", *, stock: PathLike | None = None) -> list[Finding]:
    """Check every layout rule, and return all findings, errors first. `stock` replaces the site's stock.

    The site can be planned on if no finding's severity is `"error"`. Raises `InputError` if it cannot be
    read.
    """
    from ccmp.formats.site_file import inspect_site

    return inspect_site(site, stock)[1]
