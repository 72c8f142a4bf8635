import pytest
from PIL import Image, ImageDraw

from ccmp import limits
from ccmp.api.design import design_site
from ccmp.api.importing import import_site
from ccmp.io.site.reader import read_site
from ccmp.model import InputError, box


@pytest.fixture
def picture(tmp_path):
    """8 m by 6 m at 0.1 m a pixel, with a grey block in the top left corner."""
    image = Image.new("L", (80, 60), 255)
    ImageDraw.Draw(image).rectangle((0, 0, 19, 9), fill=205)
    for suffix in ("png", "pgm"):
        image.save(tmp_path / f"floor.{suffix}")
    return tmp_path / "floor.png"


@pytest.mark.parametrize(("suffix", "graph"), [(".png", "grid"), (".pgm", None)])
def test_an_image_and_a_scale_make_a_floor_that_takes_roads(picture, tmp_path, suffix, graph):
    floor, places = tmp_path / "floor.yaml", {"stations": ["1.5,1.5"], "shelves": ["5.5,3.5"]}
    assert import_site(picture.with_suffix(suffix), floor, scale=0.1, **places).format == "image"
    site = read_site(floor)
    assert (set(site.floor), [*map(set, site.obstacles)]) == (set(box(0, 0, 8, 6)), [set(box(0, 5, 2, 6))])
    assert design_site(floor, tmp_path / "site.yaml", graph=graph).changes == ()


@pytest.mark.parametrize(
    ("spoil", "options", "message"),
    [
        (lambda path: None, {"scale": None}, "no scale.\n.*--scale"),
        (lambda path: None, {"level": "L1"}, "--level does not apply"),
        (lambda path: None, {"format": "ros-map"}, "this is an image"),
        (lambda path: path.write_text("type octile"), {"format": "image"}, "this is not an image"),
        (lambda path: path.write_bytes(path.read_bytes()[:60]), {}, "this cannot be read"),
        (lambda path: Image.new("RGBA", (9, 9), (255, 255, 255, 0)).save(path), {}, "no pixel .* is free"),
    ],
)
def test_an_unusable_image_is_refused(picture, tmp_path, spoil, options, message):
    spoil(picture)
    with pytest.raises(InputError, match=f"floor.png: .*{message}"):
        import_site(picture, tmp_path / "floor.yaml", **{"scale": 0.1, **options})
    assert not (tmp_path / "floor.yaml").exists()


def test_the_limit_on_pixels_holds(picture, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "PIXELS", 4799)
    with pytest.raises(InputError, match="pixels"):
        import_site(picture, tmp_path / "floor.yaml", scale=0.1)
