"""Reading pictures back."""

import io
from xml.etree import ElementTree

import numpy as np
from matplotlib.colors import to_hex
from PIL import Image

from ccmp.views import style
from ccmp.views.floor import Extras, FloorPlan


def texts(svg):
    """Every piece of type in an SVG file."""
    return [node.text for node in ElementTree.parse(svg).iter("{http://www.w3.org/2000/svg}text")]


class Picture:
    """A site's PNG, with the labels that were placed on it."""

    def __init__(self, site, window=None, **extras):
        file = io.BytesIO()
        with style.house_style():
            self.plan = FloorPlan(site, Extras(**extras), window)
            labels = self.plan.draw()
            self.missing = self.plan.label(labels)
            labels.finish()
            style.save(labels.sheet.figure, file, "png")
        self.labels, self.axes = labels.placed, labels.sheet.axes
        self.pixels = np.asarray(Image.open(file).convert("RGB"))

    def pixel(self, point):
        x, y = self.axes.transData.transform(point)
        return int(len(self.pixels) - y), int(x)

    def colour(self, *point):
        return to_hex(self.pixels[self.pixel(point)] / 255)
