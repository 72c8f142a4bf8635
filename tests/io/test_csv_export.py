import csv
import math
import random
import subprocess
import sys
from dataclasses import replace

import pytest

from ccmp.io.export.csv_export import write_csv
from ccmp.io.plan.file import write_plan
from ccmp.model import InputError, Lot, Mode, Stretches, robot_name
from ccmp.playback import sampling
from tests.plans import Pen, block, events, one_trip, passes, plan_of, relay, tangle, with_block, with_stretch


@pytest.fixture
def export(tmp_path):
    def rows(plan, **options):
        write_csv(plan, tmp_path / "motion.csv", **options)
        with (tmp_path / "motion.csv").open(newline="", encoding="utf-8") as file:
            return list(csv.DictReader(file))

    return rows


def test_the_file_is_exactly_as_documented(tmp_path):
    write_csv(relay(), tmp_path / "motion.csv", start=1.5, end=2.5, dt=1)
    assert (tmp_path / "motion.csv").read_bytes() == (
        b"t,robot,x,y,theta,steer,wheel_speed,product\n"
        b"1.500000,R1,5.000000,0.000000,0.000000,0.000000,0.000000,\n"
        b"1.500000,R2,5.000000,6.000000,3.141593,0.000000,0.000000,\n"
        b"2.500000,R1,5.125000,0.000000,0.000000,0.000000,0.500000,bolt\n"
        b"2.500000,R2,4.875000,6.000000,3.141593,0.000000,0.500000,\n"
    )


@pytest.mark.parametrize(
    ("start", "end", "dt", "count"),
    [
        (0, 0.3, 0.1, 4),
        (0, 0.299, 0.1, 3),
        (7, 7, 1, 1),
        (0, None, 0.1, 1521),
        (150.1, 150.7, 0.2, 4),
        (0, 9, 50, 1),
    ],
)
def test_times_run_up_to_and_including_the_end(export, start, end, dt, count):
    rows = export(relay(), start=start, end=end, dt=dt)
    assert [(row["t"], row["robot"]) for row in rows] == [
        (f"{start + k * dt:.6f}", name) for k in range(count) for name in ("R1", "R2")
    ]


def test_a_product_is_carried_from_the_end_of_its_pick_to_the_end_of_its_drop(export):
    carried = [row["t"] for row in export(relay(), end=40) if row["robot"] == "R1" and row["product"]]
    assert (carried[0], carried[-1], len(carried)) == ("2.000000", "31.900000", 300)


def test_robots_stand_still_after_the_plan(export):
    rows = export(plan_of(block(Pen(1, 0).drive(2))), start=3, end=1000, dt=100)
    assert {(row["x"], row["wheel_speed"]) for row in rows} == {("3.000000", "0.000000")}
    assert len(rows) == 10


@pytest.mark.parametrize(
    ("heading", "theta"),
    [
        (-math.pi, "3.141593"),
        (1e-9 - math.pi, "3.141593"),
        (-3.14159, "-3.141590"),
        (7, "0.716815"),
        (-1e-9, "0.000000"),
    ],
)
def test_theta_is_wrapped_and_zero_has_no_sign(export, heading, theta):
    (row,) = export(plan_of(block(Pen(-1e-9, -0.0, heading).hold(1))), end=0)
    assert (row["x"], row["y"], row["theta"]) == ("0.000000", "0.000000", theta)


def state_at(plan, time):
    """Each robot's x, y, heading, steer and wheel speed, found by playing every pass."""
    clock, played, drivers = [each for each in passes(plan) if each[0] <= time][-1]
    time, states = min(time - clock, played.duration), {}
    for track, start, x, y, heading, steer, speed, accel, steer_rate in played.motion.whole().tolist():
        if start <= time:
            pen = Pen(x, y, heading, speed).jump(steer=steer).hold(time - start, accel, steer_rate)
            states[drivers[track]] = (
                pen.x,
                pen.y,
                math.remainder(pen.heading, math.tau),
                pen.steer,
                pen.speed,
            )
    return states


@pytest.mark.parametrize("seed", range(40))
def test_any_window_agrees_with_playing_every_pass(export, seed, monkeypatch):
    monkeypatch.setattr(sampling, "BATCH_ROWS", [4, 2**15][seed % 2])
    rng, plan = random.Random(seed), tangle(seed)
    start, dt, happened = rng.randrange(int(plan.duration)), rng.choice([0.25, 1.75, 19]), events(plan)
    rows = iter(export(plan, start=start, end=start + 30 * dt, dt=dt))
    for time in (start + k * dt for k in range(31)):
        carried = {event[0]: event[7] if event[1] else "" for event in happened if event[3] <= time}
        for robot, state in sorted(state_at(plan, time).items()):
            t, name, *numbers, product = next(rows).values()
            assert (float(t), name, product) == (time, robot_name(robot), carried.get(robot, ""))
            assert list(map(float, numbers)) == pytest.approx(state, abs=1e-6)
    assert next(rows, None) is None


@pytest.mark.parametrize(("mode", "x"), [(Mode.PICK, "7.500000"), (Mode.SORT, "2.500000")])
def test_a_window_a_billion_passes_in_is_found_by_arithmetic(export, mode, x):
    rows = export(relay(10**9, 10**9, mode), start=30e9 - 25, end=30e9 + 5, dt=30)
    assert [(row["robot"], row["x"], row["product"]) for row in rows if row["product"]] == [
        ("R2", x, "bolt"),
        ("R1", x, "nut"),
    ]


def test_a_product_name_is_quoted(export):
    name = 'M6, "long"\nbolt'
    rows = export(replace(one_trip(), manifests=((Lot("S1", name, 1),),)), dt=10)
    assert [row["product"] for row in rows] == ["", name, name]


def test_a_plan_with_nothing_in_it_exports_a_header(export):
    assert export(replace(relay(), robots=0, blocks=(), runs=(), manifests=())) == []


@pytest.mark.parametrize(
    ("options", "words"),
    [
        *(({"dt": dt}, f"dt is {dt}") for dt in (0, -1, math.nan, math.inf, 1e-9)),
        ({"start": -1}, "start is -1"),
        ({"end": math.nan}, "end is nan"),
        ({"end": 1e300}, "cannot be told apart"),
        ({"start": 5, "end": 4}, "before start"),
        ({"start": 181, "end": 190}, "after the plan ends"),
        ({"start": 160}, "after the last drop, at 152.000000 s"),
    ],
)
def test_bad_options_are_refused_and_nothing_is_written(export, tmp_path, options, words):
    with pytest.raises(InputError, match=words):
        export(relay(), **options)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    "plan",
    [
        with_stretch(relay(), 1, 2, x=math.nan),
        with_block(relay(), 1, motion=Stretches(relay().blocks[1].motion.whole()[:3])),
        with_block(relay(), 1, motion=Stretches(relay().blocks[1].motion.whole()[:0])),
    ],
)
def test_senseless_motion_is_refused_and_nothing_is_written(export, tmp_path, plan):
    with pytest.raises(InputError, match="ccmp verify"):
        export(plan)
    assert list(tmp_path.iterdir()) == []


def test_reading_and_exporting_load_no_heavy_package(tmp_path):
    write_plan(relay(), tmp_path / "plan.ccmp")
    code = """
import sys
from ccmp.io.export import csv_export
from ccmp.io.export import events_export
from ccmp.io.plan import file as plan_file
plan = plan_file.read_plan("plan.ccmp")
csv_export.write_csv(plan, "motion.csv")
events_export.write_events(plan, "events.csv")
print(*sorted({"numba", "shapely", "yaml", "pydantic"} & set(sys.modules)))
"""
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stdout.strip()) == (0, "")
