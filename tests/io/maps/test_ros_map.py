import math

import numpy as np
import pytest
import shapely
from PIL import Image

from ccmp.api.importing import import_site
from ccmp.model import InputError, box
from tests.io.maps.samples import FLOOR, ROS_MAP, covers, errors, imported, pgm, said


def mapped(folder, text=ROS_MAP, image=FLOOR, **options):
    (folder / "floor.pgm").write_bytes(image)
    return imported(folder, text, **options)


def solid(site):
    return shapely.union_all([shapely.Polygon(shape) for shape in site.obstacles])


def test_origin_is_the_lower_left_and_the_first_row_is_the_top(tmp_path):
    site, result = mapped(tmp_path)
    expected = [shapely.box(-2, 12.5, -1, 13), shapely.box(-2, 12, -1.5, 12.5), shapely.box(1.5, 10, 2, 10.5)]
    assert site.floor == box(-2, 10, 2, 13) and solid(site).equals(shapely.union_all(expected))
    assert said(result.assumed, "neither free nor occupied are solid")


def test_grey_is_free_where_the_threshold_says_so(tmp_path):
    site, result = mapped(tmp_path, ROS_MAP.replace("0.196", "0.25"))
    assert not covers(site.obstacles, 1.75, 10.25) and said(result.assumed, "grey 205 are free")


@pytest.mark.parametrize("change", ["negate: 1", "negate: true", "mode: raw"])
def test_black_is_free_when_negated_or_raw(change, tmp_path):
    site, _ = mapped(tmp_path, ROS_MAP.replace("negate: 0", change))
    assert solid(site).area == 12 - 0.75 and not covers(site.obstacles, -1.75, 12.75)


def test_yaw_turns_the_map_about_its_origin(tmp_path):
    site, _ = mapped(tmp_path, ROS_MAP.replace("10, 0]", f"10, {math.pi / 2}]"))
    assert site.floor == box(-5, 10, -2, 14) and covers(site.obstacles, -4.75, 10.25)


@pytest.mark.parametrize(
    "pixels",
    [
        np.array([[[255, 255, 255, 255], [255, 255, 255, 0]]], np.uint8),
        np.array([[[250, 255, 245], [255, 0, 0]]], np.uint8),
        np.array([[65535, 300]], np.uint16),
    ],
)
def test_png_may_be_transparent_coloured_or_deep(pixels, tmp_path):
    Image.fromarray(pixels).save(tmp_path / "floor.png")
    site, _ = imported(tmp_path, ROS_MAP.replace("pgm", "png"))
    assert site.obstacles == (box(-1.5, 10, -1, 10.5),)


def test_rooms_stay_open_and_pockets_too_small_for_the_robot_are_filled(tmp_path):
    site, _ = mapped(tmp_path, image=pgm("#######", "#...#.#", "#...###", "#...###", "#######"))
    assert not covers(site.obstacles, -0.75, 11.25) and covers(site.obstacles, 0.75, 11.75)


@pytest.mark.parametrize("seed", range(4))
def test_ragged_obstacles_cover_every_occupied_pixel_and_little_more(seed, tmp_path):
    random = np.random.default_rng(seed)
    y, x = np.mgrid[:40, :50]
    occupied = (abs(np.hypot(x - 22, y - 18) - 14) < 1.5) | (random.random(x.shape) < 0.02)
    image = pgm(*("".join(".#"[int(pixel)] for pixel in row) for row in occupied[::-1]))
    site, result = mapped(tmp_path, ROS_MAP.replace("-2, 10", "0, 0"), image, scale=1)
    pixels = shapely.union_all([shapely.box(x, y, x + 1, y + 1) for y, x in np.argwhere(occupied)])
    assert solid(site).buffer(1e-3).covers(pixels) and pixels.buffer(2.001).covers(solid(site))
    assert said(result.approximated, "up to 2.00 m larger") and errors(site) == ["no-roads", "no-stations"]


def test_stations_and_shelves_are_given_by_coordinates(tmp_path):
    site, _ = mapped(tmp_path, stations=["pack=-1,11"], shelves=["0,11,1,11.5"])
    assert (site.stations["pack"].area, site.shelves["S1"].area) == (
        box(-1.5, 10.5, -0.5, 11.5),
        box(0, 11, 1, 11.5),
    )
    assert all(
        covers(site.shelves["S1"].access, *at) for at in [(0.5, 10.5), (0.5, 12), (-0.5, 11.2), (1.5, 11.2)]
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"stations": ["-1.5,12.5"]}, "overlaps obstacle 1"),
        ({"stations": ["9,9"]}, "not all on the floor"),
        ({"shelves": ["rack"]}, "nothing in an occupancy map has a name"),
        ({"image": FLOOR[:-5]}, "layout:1: image names .* cannot be read"),
        ({"image": b"P5\n99999 99999\n255\n"}, "over 80,000,000 pixels"),
        ({"image": pgm("##")}, "no pixel of the image is free"),
        ({"text": ROS_MAP.replace("floor", "other")}, "not a file"),
        ({"text": ROS_MAP.replace("0.5", "0")}, "layout:2: resolution is '0'"),
        ({"text": ROS_MAP.replace("0.196", "0.9")}, "free_thresh the lower"),
    ],
)
def test_fault_is_refused_with_its_cause(arguments, message, tmp_path):
    with pytest.raises(InputError, match=message):
        mapped(tmp_path, **arguments)


def test_image_is_never_overwritten(tmp_path):
    mapped(tmp_path)
    with pytest.raises(InputError, match="is an input too"):
        import_site(tmp_path / "layout", tmp_path / "floor.pgm")
