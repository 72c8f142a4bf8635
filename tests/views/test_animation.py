import math
from dataclasses import replace

import numpy as np
import pytest
from PIL import ImageColor

from ccmp.model import Charger, Robot, box
from ccmp.views import style
from ccmp.views.animation import Animation, Moment, palette
from ccmp.views.sprites import EMPTY, LOADED
from ccmp.views.style import CHARGER
from tests.plans import relay
from tests.sites import loop


def drawn(site, heading=0.0, loaded=False):
    """The colour at any point of the floor, with one robot at (3, 3)."""
    animation = Animation(replace(relay(), site=site), (0, 10), 5, 1280)
    picture = animation.picture(Moment(1.0, *np.array([[3.0], [3.0], [heading]]), np.array([loaded]), 0))

    def colour(x, y):
        return "#{:02x}{:02x}{:02x}".format(*picture.getpixel(tuple(map(int, animation.stage.pixels(x, y)))))

    return colour


@pytest.mark.parametrize(("loaded", "body"), [(False, EMPTY), (True, LOADED)])
@pytest.mark.parametrize("heading", [0, 1, -2.5])
def test_a_robot_is_drawn_to_scale_with_its_heading_and_its_load(heading, loaded, body):
    colour = drawn(loop(), heading, loaded)
    along = [
        colour(3 + d * math.cos(heading), 3 + d * math.sin(heading))
        for d in (-0.39, -0.31, -0.1, 0.1, 0.31, 0.39)
    ]
    assert along == [style.PAPER, body, body, style.PAPER, body, style.PAPER]
    assert (colour(4.3, 1), colour(5.2, 6.2)) == (style.SHELF, style.STATION)


def test_chargers_and_parking_places_are_drawn():
    colour = drawn(loop(chargers={"dock": Charger(box(7, 2, 8, 3))}, parking={"bay": (7.5, 4.5)}))
    assert (colour(7.5, 2.5), colour(7.5, 4.5)) == (CHARGER, style.PAPER)
    assert colour(7.835, 4.5) != style.PAPER


def test_a_footprint_turns_with_its_robot():
    colour = drawn(loop(robot=Robot(radius=0.7, footprint=box(-0.6, -0.2, 0.6, 0.2))), math.pi / 2)
    assert (colour(3, 3.5), colour(3.5, 3)) == (EMPTY, style.PAPER)


@pytest.mark.parametrize("floor", [box(0, 0, 5000, 3), box(0, 0, 3, 5000), box(0, 0, 1, 1)])
def test_any_floor_fits_a_picture_with_even_sides(floor):
    animation = Animation(replace(relay(), site=loop(floor=floor, name="long " * 99)), (0, 0), 1, 1280)
    assert animation.backdrop.size == animation.size
    assert all(side % 2 == 0 and 150 < side <= 1280 for side in animation.size)


def test_the_palette_holds_the_plain_colours_and_leaves_room_for_a_clear_one():
    assert {ImageColor.getrgb(c) for c in (EMPTY, LOADED, style.PAPER, style.SHELF)} <= set(palette())
    assert len(palette()) < 256
