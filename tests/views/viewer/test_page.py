import csv
import math
import re
from collections import deque
from dataclasses import replace

import pytest
from playwright.sync_api import expect, sync_playwright

from ccmp.api.replay import replay_plan
from ccmp.io.export.csv_export import write_csv
from ccmp.io.plan.file import write_plan
from ccmp.model import Mode, Shelf, box
from ccmp.views.viewer import write_html
from tests.floors import hall, reverse
from tests.plans import HALF_LAP, Pen, block, plan_of, relay, tangle
from tests.sites import loop
from tests.views.viewer.browser import PATIENCE, Viewer, chromium, launch, settle
from tests.views.viewer.samples import FORMULA, MARKUP, depot, renamed

pytestmark = pytest.mark.skipif(not chromium(), reason="needs Chromium or Chrome on the PATH")

MILLIMETRE = 1e-3


@pytest.fixture(scope="module")  # no longer: Playwright keeps an event loop running in this thread
def context():
    with sync_playwright() as playwright, launch(playwright) as browser:
        yield browser.new_context(viewport={"width": 1000, "height": 800}, color_scheme="light")


@pytest.fixture
def viewer(context):
    with context.new_page() as page:
        yield (tab := Viewer(page))
    assert not tab.errors


@pytest.fixture
def export(viewer, tmp_path):
    def opened(plan, fragment="", **window):
        path = tmp_path / "page.html"
        write_html(plan, path, **window)
        viewer.open(path.as_uri() + fragment)
        return path

    return opened


@pytest.fixture
def agrees(viewer, tmp_path):
    def check(plan):
        time = viewer.time
        write_csv(plan, tmp_path / "now.csv", start=time, end=time)
        rows = list(csv.DictReader((tmp_path / "now.csv").read_text().splitlines()))
        for drawn, row in zip(viewer.robots(), rows, strict=True):
            assert math.dist(drawn[:2], (float(row["x"]), float(row["y"]))) < MILLIMETRE
            assert abs(math.remainder(drawn.heading - float(row["theta"]), math.tau)) < 1e-3
            assert drawn.radius == pytest.approx(plan.site.robot.radius, rel=1e-4)
            assert drawn.loaded == bool(row["product"])

    return check


@pytest.mark.parametrize("mode", Mode)
def test_drawn_robots_agree_with_the_csv_export_across_clips_and_passes(viewer, export, agrees, mode):
    long = (plan for plan in map(tangle, range(60)) if plan.robots > 3 and plan.duration > 600)
    plan = next(plan for plan in long if plan.site.mode == mode)
    export(plan := replace(plan, site=replace(plan.site, floor=box(-11, -11, 11, 11))))
    for time in (1.3, 16, 37.77, 511.99, 512, 598.6, plan.duration):
        viewer.go_to(time)
        assert viewer.time == time
        agrees(plan)


def test_playing_moves_the_robots_pausing_holds_them_and_the_end_stops_them(viewer, export, agrees):
    export(plan := relay(bolts=10_000), start=3, end=100_000)
    viewer.page.click("#play")
    expect(viewer.page.locator("#clock")).not_to_have_value("0:03.0", timeout=PATIENCE)
    viewer.press("Space")
    paused = viewer.time
    assert paused > 3
    agrees(plan)
    assert viewer.time == paused

    viewer.go_to(99_800)
    viewer.page.select_option("#speed", "300")
    viewer.page.click("#play")
    expect(viewer.page.locator("#clock")).to_have_value("1d 03:46:40.0", timeout=PATIENCE)
    settle(viewer.page)
    assert viewer.page.get_attribute("#play", "aria-label") == "Play"
    agrees(plan)


def test_dragging_the_scrubber_or_clicking_the_chart_seeks(viewer, export, agrees):
    export(plan := relay(bolts=100))
    bar, mouse = viewer.page.locator("#scrubber").bounding_box(), viewer.page.mouse
    mouse.move(bar["x"] + 5, bar["y"] + 10)
    mouse.down()
    mouse.move(bar["x"] + 0.75 * bar["width"], bar["y"] + 10, steps=3)
    mouse.up()
    settle(viewer.page)
    assert viewer.time == pytest.approx(0.75 * plan.duration, rel=0.02)
    assert viewer.text("delivered") == f"{int((viewer.time - 2) // HALF_LAP)} of 102"
    agrees(plan)
    middle = viewer.page.locator("#delivered-chart text[text-anchor=middle]").bounding_box()
    mouse.click(middle["x"] + middle["width"] / 2, middle["y"] - 20)
    settle(viewer.page)
    assert viewer.time == pytest.approx(plan.duration / 2, rel=0.03)


def test_clicking_a_robot_shows_its_state_and_a_route_that_crosses_clips(viewer, export):
    export(relay(bolts=17, nuts=9), "#t=515")  # R2 picked the first nut at 510 s, and is 2.5 m on
    assert viewer.colour("fleet", 10, 3) is None
    viewer.click(7.5, 0)
    expect(viewer.page.locator("#robot-last")).to_have_text("Picked nut at S1", timeout=PATIENCE)
    assert viewer.page.locator("#robot-facts dd").all_text_contents() == [
        *("Driving at 1.00 m/s", "nut", "7.50, 0.00 m", "0°"),
        *("Picked nut at S1", "Drop nut at pack", "In 25s, 14 m to go"),
    ]
    assert viewer.colour("fleet", 10, 3) == viewer.theme("route")
    assert viewer.colour("fleet", 0, 3) is None
    assert viewer.colour("fleet", 7.4, 0) == viewer.theme("parcel")
    expect(viewer.page).to_have_url(re.compile("#t=515&robot=R2$"), timeout=PATIENCE)
    viewer.go_to(511)
    assert (viewer.text("robot-state"), viewer.text("robot-load")) == ("Picking", "Empty")
    viewer.click(5, 3)
    assert viewer.page.is_hidden("#robot-facts")


def test_zoom_keeps_the_point_under_the_pointer_and_a_drag_pans(viewer, export, agrees):
    export(plan := relay())
    mouse, shelf, corner = viewer.page.mouse, viewer.pixel(5, 1), viewer.pixel(10, 0)
    mouse.move(*shelf)
    unzoomed = viewer.page.get_attribute("#scale", "style")
    mouse.wheel(0, -100)
    expect(viewer.page.locator("#scale")).not_to_have_attribute("style", unzoomed, timeout=PATIENCE)
    assert viewer.pixel(10, 0)[0] > corner[0] + 20
    assert viewer.pixel(5, 1) == pytest.approx(shelf, abs=1)
    mouse.down()
    mouse.move(shelf[0] + 40, shelf[1] - 30, steps=2)
    mouse.up()
    settle(viewer.page)
    assert viewer.pixel(5, 1) == pytest.approx([shelf[0] + 40, shelf[1] - 30], abs=2)
    agrees(plan)
    viewer.press("0")
    assert viewer.pixel(10, 0) == pytest.approx(corner, abs=0.01)


def test_a_crowded_floor_keeps_under_the_robots_while_it_zooms_and_ends_up_sharp(viewer, export, agrees):
    posts = {f"post {n}": Shelf(box(4, 2 + n / 1000, 4.1, 2.001 + n / 1000), ()) for n in range(1600)}
    export(plan := replace(relay(), site=loop(shelves={**loop().shelves, **posts})))
    for _ in range(2):
        viewer.press("-")
        agrees(plan)
    expect(viewer.page.locator("#floor")).to_have_attribute(
        "style", re.compile(r"scale\(1\)"), timeout=PATIENCE
    )


def test_the_keyboard_seeks_follows_and_changes_speed_and_theme(viewer, export):
    export(relay())
    viewer.press("Shift+ArrowRight", "ArrowLeft", ".", "ArrowUp", "p", "+", "+", "+", "+")
    assert viewer.time == pytest.approx(55.1)
    assert (viewer.page.input_value("#speed"), viewer.page.input_value("#robot")) == ("2", "1")
    viewer.go_to("1m 1s")  # R2 is at the station, far from where it was
    stage = viewer.page.locator("#stage").bounding_box()
    assert viewer.pixel(5, 6)[0] == pytest.approx(stage["x"] + stage["width"] / 2, abs=1)
    viewer.press("0")
    light = viewer.colour("floor", 5, 3)
    viewer.press("t", "End")
    assert light != viewer.colour("floor", 5, 3) == viewer.theme("floor")
    assert viewer.text("delivered") == "5 of 5"


def test_an_excerpt_states_its_window_and_gives_figures_for_the_whole_plan(viewer, export):
    plan = relay(bolts=999_998)
    export(replace(plan, lower_bound=plan.makespan / 1.25), start=3600, end=7200)
    assert viewer.text("window-note").startswith("This page holds 1h of 347d 5h.")
    assert (viewer.time, viewer.text("delivered")) == (3600, "119 of 1,000,000")
    assert viewer.page.locator("#figures dd").all_text_contents() == ["347d 5h", "25.0%", "120", "32,000 km"]
    assert viewer.page.locator("#stations .row span").all_text_contents() == ["pack", "", "6.7%"]
    assert viewer.tip(10, 3) == ["Road B → C", "1,000,001 passages, 120 an hour"]
    for typed, why in [("3h", "This page plays from 1:00:00 to 2:00:00."), ("soon", "Type seconds")]:
        viewer.go_to(typed)
        assert viewer.page.evaluate("document.getElementById('clock').validationMessage").startswith(why)
        assert viewer.time == 3600


def test_heat_maps_colour_the_roads_and_the_spots_where_robots_wait(viewer, export):
    export(plan_of(block(Pen(1.0, 0.0).drive(8).hold(11))))
    assert viewer.text("bound-note") == "This plan file records no lower bound."
    hottest, road = viewer.theme("heat").split()[-1], viewer.theme("road")
    viewer.press("2")
    assert [viewer.colour("floor", 3.1, y + 0.2) for y in (0, 6)] == [hottest, road]
    assert viewer.text("heat-top") == "180"
    viewer.press("3")
    assert [viewer.colour("floor", x, 0.2) for x in (9, 3.1)] == [hottest, road]
    assert viewer.text("heat-top") == "55%"


def test_charge_bays_orders_and_the_backlog_are_shown(viewer, export):
    export(depot(), "#t=10&robot=R2")
    assert (viewer.text("robot-state"), viewer.text("robot-charge")) == ("Charging", "60.0%")
    assert (viewer.text("backlog"), viewer.tip(1.55, 2.45)) == ("2 units now", ["Charger plug"])
    assert viewer.colour("floor", 2, 4.3) == viewer.theme("parking")
    assert viewer.colour("fleet", 2.17, 2.22) == viewer.theme("charging")  # a corner of the footprint
    assert viewer.colour("fleet", 2.3, 2) is None  # within the disc, but outside the footprint
    viewer.go_to(40)
    assert (viewer.text("robot-state"), viewer.text("robot-charge")) == ("Parked", "69.7%")
    viewer.press("n")
    shown = [viewer.text(name) for name in ("robot-order", "robot-charge", "backlog")]
    assert shown == ["second", "86.0%", "1 unit now"]


def test_a_plan_of_orders_gives_their_latency_in_place_of_a_bound(viewer, export):
    plan = depot()
    first, second = plan.service.orders
    export(replace(plan, service=replace(plan.service, orders=(replace(first, due=5.0), second))))
    assert viewer.page.locator("#figures div").all_text_contents()[1] == "Mean latency53.2s"
    assert viewer.text("bound-note") == "The slowest order takes 1m 19s. 1 order is late."


def test_a_lone_cart_reverses_off_its_parking_place_on_a_vast_floor(viewer, export):
    site = replace(
        hall(drive="differential"),
        floor=box(-100, -100, 100, 100),
        junctions={"bay": (0, 0), "lane": (-5, 0)},
        parking={"P": (0, 0)},
    )
    export(plan_of(block(reverse(Pen(0, 0).hold(10), 5)), site=site), "#t=13")
    (robot,) = viewer.robots()
    assert math.dist(viewer.pixel(0, 0), viewer.pixel(robot.radius, 0)) == pytest.approx(7, abs=0.01)
    viewer.press("n")
    assert viewer.text("robot-state") == "Reversing at 1.00 m/s"
    assert viewer.page.locator("#junctions .name").all_text_contents() == ["lane"]
    assert viewer.page.locator("#figures div").all_text_contents() == ["Duration16s", "Driven5 m"]
    assert viewer.page.locator("#delivered-chart").is_hidden()


def test_a_robot_shows_all_that_it_carries(viewer, export):
    export(depot(capacity=2), "#t=10&robot=R1")
    assert (viewer.text("robot-load"), viewer.text("robot-order")) == ("bolt, nut", "first, second")
    viewer.go_to(depot(capacity=2).makespan - 1)
    assert (viewer.text("robot-load"), viewer.text("robot-order")) == ("bolt", "first")


def test_map_coordinates_lose_no_precision(viewer, export):
    east, north = 500_000, 5_400_000
    floor = box(east, north, east + 12, north + 8)
    site = loop(floor=floor, junctions={}, roads=(), stations={}, shelves={})
    export(plan_of(block(Pen(east + 1.01, north + 1.13).drive(8)), site=site), "#t=3&robot=R1")
    assert viewer.robots()[0][:2] == pytest.approx((3.51, 1.13), abs=MILLIMETRE)
    assert viewer.text("robot-position") == "500003.51, 5400001.13 m"


@pytest.mark.parametrize("name", [MARKUP, FORMULA])
def test_names_stay_text_and_the_page_asks_for_nothing(viewer, export, name):
    path = export(renamed(name), "#t=5&robot=R1")
    assert viewer.page.title() == f"{name} · ccmp replay"
    assert viewer.text("site-name") == viewer.text("robot-load") == name
    assert viewer.text("robot-next") == f"Drop {name} at {name}"
    assert viewer.page.text_content("#stations .name") == name
    assert name in viewer.page.locator("#junctions .name").all_text_contents()
    assert viewer.tip(5, 1) == [f"Shelf {name}", "5 units handled"]
    assert "x" not in viewer.page.locator("b").all_text_contents()
    viewer.press("2", "3", "t", "Space", "Space", "?")
    assert viewer.requests == [path.as_uri()]


def test_a_narrow_screen_needs_no_sideways_scrolling(viewer, export):
    viewer.page.set_viewport_size({"width": 360, "height": 740})
    export(renamed("long" * 50), "#t=5&robot=R1")
    viewer.press("3")
    assert viewer.page.evaluate("document.documentElement.scrollWidth") == 360
    assert viewer.page.locator("#play").bounding_box()["y"] < 700


def test_replay_fetches_only_the_moments_asked_for_and_says_when_it_has_stopped(viewer, agrees, tmp_path):
    write_plan(plan := relay(bolts=700_000, nuts=300_000), tmp_path / "plan.ccmp")
    with replay_plan(tmp_path / "plan.ccmp", browser=False) as replay:
        viewer.open(replay.url)
        for time in (29_999_987.3, 12_345_678.9):
            viewer.go_to(time)
            agrees(plan)
        assert len(viewer.requests) == 4
        assert all(request.startswith(replay.url) for request in viewer.requests)
        assert (viewer.text("window-note"), viewer.errors) == ("", [])
        viewer.errors = deque(maxlen=0)  # from here on, the browser rightly reports a failed request
        viewer.page.route("**/clips/**", lambda route: route.abort())
        viewer.type_time("100d")
        expect(viewer.page.locator("#notice")).to_contain_text("replay has stopped", timeout=PATIENCE)
        viewer.go_to(0)
        assert viewer.page.is_hidden("#notice")
