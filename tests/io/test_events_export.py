import csv
import math
import random
from dataclasses import replace

import numpy as np
import pytest

from ccmp.io.export import events_export
from ccmp.io.export.events_export import write_events
from ccmp.model import InputError, Lot, Mode, Run, robot_name
from tests.plans import events, relay, tangle, with_block, with_handling


@pytest.fixture
def export(tmp_path):
    def rows(plan, **window):
        write_events(plan, tmp_path / "events.csv", **window)
        with (tmp_path / "events.csv").open(newline="", encoding="utf-8") as file:
            return list(csv.reader(file))[1:]

    return rows


def test_the_file_is_exactly_as_documented(tmp_path):
    write_events(relay(1, 1), tmp_path / "events.csv")
    assert (tmp_path / "events.csv").read_bytes() == (
        b"robot,action,start,end,x,y,place,product\n"
        b"R1,pick,0.000000,2.000000,5.000000,0.000000,S1,bolt\n"
        b"R2,pick,30.000000,32.000000,5.000000,0.000000,S1,nut\n"
        b"R1,drop,30.000000,32.000000,5.000000,6.000000,pack,bolt\n"
        b"R2,drop,60.000000,62.000000,5.000000,6.000000,pack,nut\n"
    )


@pytest.mark.parametrize("seed", range(60))
def test_any_window_agrees_with_playing_every_pass(export, seed, monkeypatch):
    monkeypatch.setattr(events_export, "BATCH_ROWS", [3, 40, 2**15][seed % 3])
    rng, plan = random.Random(seed), tangle(seed)
    windows = [sorted(rng.randrange(int(plan.duration * 4)) / 4 for _ in range(2)) for _ in range(4)]
    for start, end in [(0, None), *windows]:
        assert export(plan, start=start, end=end) == [
            [robot_name(robot), "pick" if pick else "drop", *(f"{n:z.6f}" for n in numbers), place, product]
            for robot, pick, *numbers, place, product in events(plan)
            if numbers[1] >= start and (end is None or numbers[0] <= end)
        ]


@pytest.mark.parametrize(("mode", "source", "sink"), [(Mode.PICK, "S1", "pack"), (Mode.SORT, "pack", "S1")])
def test_a_window_a_billion_passes_in_is_found_by_arithmetic(export, mode, source, sink):
    rows = export(relay(10**9, 10**9, mode), start=30e9 + 1, end=30e9 + 1)
    assert [(row[0], row[1], row[2], *row[6:]) for row in rows] == [
        ("R1", "pick", "30000000000.000000", source, "nut"),
        ("R2", "drop", "30000000000.000000", sink, "bolt"),
    ]


def test_an_event_that_ends_with_its_pass_touches_a_window_that_starts_there(export):
    plan = with_handling(relay(), 0, 0, end=30.0)
    assert [row[2] for row in export(plan, start=30, end=30)] == ["0.000000", "30.000000", "30.000000"]


@pytest.mark.parametrize("name", ["a,b", 'say "hi"', "two\nlines", "cr\r", " 007 ", "Größe→", "{x}%s"])
def test_any_name_survives(export, name):
    plan = relay(1, 1)
    site = replace(
        plan.site, stations={name: plan.site.stations["pack"]}, shelves={name: plan.site.shelves["S1"]}
    )
    rows = export(replace(plan, site=site, manifests=((Lot(name, name, 2),),)))
    assert [row[6:] for row in rows] == [[name, name]] * 4


def test_a_plan_with_nothing_in_it_exports_a_header(export):
    assert export(replace(relay(), robots=0, blocks=(), runs=(), manifests=())) == []


@pytest.mark.parametrize(
    ("window", "words"),
    [
        ({"start": -1}, "start is -1"),
        ({"start": math.nan}, "start is nan"),
        ({"end": math.inf}, "end is inf"),
        ({"start": 5, "end": 4}, "before start"),
        ({"start": 181}, "after the plan ends, at 180.000000 s"),
    ],
)
def test_a_bad_window_is_refused_and_nothing_is_written(export, tmp_path, window, words):
    with pytest.raises(InputError, match=words):
        export(relay(), **window)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    "plan",
    [
        replace(relay(), runs=(Run(7, 1),)),
        replace(relay(), runs=(Run(0, 0),)),
        replace(relay(), runs=(Run(1, 2),)),
        replace(relay(), robots=3),
        replace(relay(), manifests=((Lot("S1", "bolt", 2),),)),
        replace(relay(), manifests=((Lot("S1", "bolt", -2),),)),
        with_block(relay(), 1, duration=math.nan),
        with_block(relay(), 1, successor=np.array([1, 1], np.int32)),
        with_handling(relay(), 1, 0, place=4),
        with_handling(relay(), 1, 0, track=-1),
    ],
)
def test_a_senseless_plan_is_refused_and_nothing_is_written(export, tmp_path, plan):
    with pytest.raises(InputError, match="ccmp verify"):
        export(plan)
    assert list(tmp_path.iterdir()) == []


def test_progress_runs_to_the_end(export):
    shares = []
    export(relay(), progress=lambda stage, done: shares.append(done))
    assert shares == sorted(shares) and (shares[0], shares[-1]) == (0, 1)
