"""Join the files in `assets` into one page. Bundles go between its head and its tail."""

import base64
import hashlib
from importlib.resources import files
from typing import NamedTuple

_STYLES = ("theme", "layout", "controls", "panel")
_SCRIPTS = (
    *("text", "dom", "bundle", "clip", "film", "route", "player"),
    *(
        "geometry",
        "camera",
        "paint",
        "ground",
        "heat",
        "names",
        "floor",
        "fleet",
        "hover",
        "gestures",
        "stage",
    ),
    *("charts", "statistics", "inspector", "transport", "bookmark", "keys", "main"),
)
_BUNDLES = "<!-- bundles -->"


class Frame(NamedTuple):
    """The page before and after its bundles."""

    head: bytes
    tail: bytes


def frame(*, served: bool) -> Frame:
    """Its policy lets only our own script and style run, and nothing be fetched unless it is `served`."""
    style = "".join(_asset(f"{name}.css") for name in _STYLES)
    script = "\n".join(_asset(f"{name}.js") for name in _SCRIPTS)
    policy = (
        f"default-src 'none'; script-src '{_digest(script)}'; style-src '{_digest(style)}'; img-src data:; "
        f"connect-src '{'self' if served else 'none'}'; base-uri 'none'; form-action 'none'"
    )
    head, tail = _asset("page.html").split(_BUNDLES)
    head = head.replace("{policy}", policy).replace("<!-- style -->", f"<style>{style}</style>")
    tail = tail.replace("<!-- script -->", f'<script type="module">{script}</script>')
    return Frame(head.encode(), tail.encode())


def embedded(name: str, bundle: bytes) -> bytes:
    """The bundle as an inert element. In base64, no name from the plan can be taken for markup."""
    opening = f'<script type="application/octet-stream" id="bundle-{name}">'.encode()
    return opening + base64.b64encode(bundle) + b"</script>\n"


def _asset(name: str) -> str:
    return (files(__package__) / "assets" / name).read_text(encoding="utf-8")


def _digest(text: str) -> str:
    return f"sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}"
