"""Drive the viewer in headless Chromium, and read back what it draws."""

import shutil
from typing import NamedTuple

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
]
PATIENCE = 120_000  # milliseconds

# Notes every fill since each canvas was last cleared. The viewer has no hooks for tests.
_SPY = """
const pens = CanvasRenderingContext2D.prototype, { clearRect, fill } = pens;
window.fills = {};
pens.clearRect = function (...args) { fills[this.canvas.id] = []; clearRect.apply(this, args); };
pens.fill = function (...args) {
  fills[this.canvas.id].push({ matrix: this.getTransform(), colour: this.fillStyle });
  fill.apply(this, args);
};
"""

_SETTLE = """async (patience) => {
  const frame = () => new Promise(requestAnimationFrame), limit = performance.now() + patience;
  const isBusy = () => document.getElementById("stage").getAttribute("aria-busy") !== "false";
  do { await frame(); await frame(); } while (isBusy() && performance.now() < limit);
  await frame();
  return !isBusy();
}"""

# From metres to the window's pixels, as the floor was drawn and where its canvas now lies.
_FLOOR = """
  const corner = (id) => document.getElementById(id).getBoundingClientRect();
  const onPage = (id, matrix) => new DOMMatrix().translate(corner(id).x, corner(id).y)
    .scale(corner(id).width / document.getElementById(id).width).multiply(matrix);
  const floor = onPage("floor", fills.floor[0].matrix);
"""

# A robot is the fills that share a frame of their own; other fills are in the floor's.
_ROBOTS = f"""() => {{ {_FLOOR}
  const parcel = getComputedStyle(document.documentElement).getPropertyValue("--parcel");
  const frames = new Map();
  for (const {{ matrix, colour }} of fills.fleet) {{
    const {{ a, b, e, f }} = floor.inverse().multiply(onPage("fleet", matrix)), key = String(matrix);
    if (Math.abs(Math.hypot(a, b) - 1) < 1e-3) continue;
    frames.set(key, [e, f, Math.atan2(b, a), Math.hypot(a, b), frames.get(key)?.[4] || colour === parcel]);
  }}
  return [...frames.values()];
}}"""

_PIXEL = f"""([x, y]) => {{ {_FLOOR}
  const at = floor.transformPoint({{ x, y }});
  return [at.x, at.y];
}}"""

_COLOUR = """([id, x, y]) => {
  const canvas = document.getElementById(id), corner = canvas.getBoundingClientRect();
  const rgba = canvas.getContext("2d").getImageData(x - corner.x, y - corner.y, 1, 1).data;
  return rgba[3] ? "#" + [...rgba.slice(0, 3)].map((v) => v.toString(16).padStart(2, "0")).join("") : null;
}"""


class Drawn(NamedTuple):
    x: float
    y: float
    heading: float
    radius: float
    loaded: bool


def chromium():
    """The path of the browser, or None."""
    return next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)


def launch(playwright):
    return playwright.chromium.launch(executable_path=chromium(), args=QUIET, timeout=PATIENCE)


def settle(page):
    """Wait until the moment that was asked for is on the screen."""
    assert page.evaluate(_SETTLE, PATIENCE), page.inner_text("#notice")


class Viewer:
    """One tab, which notes every request and every error, and lets no request leave for elsewhere."""

    def __init__(self, page):
        self.page, self.requests, self.errors, self._home = page, [], [], ""
        page.set_default_timeout(PATIENCE)
        page.add_init_script(_SPY)
        page.route("**/*", self._check)
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("console", lambda message: message.type == "error" and self.errors.append(message.text))

    def _check(self, route):
        self.requests.append(route.request.url)
        if route.request.url.startswith(self._home):
            route.continue_()
        else:
            route.abort()

    def open(self, url):
        self._home = url.partition("#")[0]
        self.page.goto(url)
        settle(self.page)

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
            settle(self.page)

    def type_time(self, time):
        self.page.fill("#clock", str(time))
        self.page.keyboard.press("Enter")

    def go_to(self, time):
        self.type_time(time)
        settle(self.page)

    def click(self, x, y):
        self.page.mouse.click(*self.pixel(x, y))
        settle(self.page)

    def tip(self, x, y):
        self.page.mouse.move(*self.pixel(x, y))
        settle(self.page)
        return self.page.inner_text("#tip").splitlines()

    @property
    def time(self):
        return float(self.page.input_value("#scrubber"))

    def text(self, name):
        return self.page.text_content(f"#{name}")

    def robots(self):
        return [Drawn(*robot) for robot in self.page.evaluate(_ROBOTS)]

    def pixel(self, x, y):
        return self.page.evaluate(_PIXEL, [x, y])

    def colour(self, canvas, x, y):
        """The colour of a point of the floor on one canvas, or None where that is clear."""
        return self.page.evaluate(_COLOUR, [canvas, *self.pixel(x, y)])

    def theme(self, name):
        script = "(name) => getComputedStyle(document.documentElement).getPropertyValue(name)"
        return self.page.evaluate(script, f"--{name}")
