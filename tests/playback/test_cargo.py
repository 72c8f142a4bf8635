import csv
from dataclasses import replace

import numpy as np
import pytest

from ccmp.io.export.csv_export import write_csv
from ccmp.io.export.events_export import write_events
from ccmp.model import InputError, Order, OrderLine, Run
from ccmp.verify import verify
from tests.floors import depot, errands

LINES = OrderLine("bolt", 2), OrderLine("box", 1, "in", "out"), OrderLine("gear", 1, "S2", "S1")
DEEDS = [
    ("pick", "S1", 0),
    ("pick", "S2", 0),
    ("pick", "S2", 2),
    ("drop", "in", 0),
    ("pick", "in", 1),
    ("drop", "out", 0),
    ("drop", "out", 1),
    ("drop", "S1", 2),
]


def mixed_loads():
    return errands([Order("A", 0.0, LINES)], *DEEDS, site=depot(capacity=3))


def exported(write, plan, folder, **options):
    write(plan, folder / "out.csv", **options)
    with (folder / "out.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_events_name_each_lines_product_and_the_place_whatever_its_kind(tmp_path):
    assert verify(mixed_loads()).ok
    rows = exported(write_events, mixed_loads(), tmp_path)
    assert [(row["action"], row["place"], row["product"]) for row in rows] == [
        (verb, place, LINES[line].product) for verb, place, line in DEEDS
    ]


def test_samples_name_every_product_aboard(tmp_path):
    rows = exported(write_csv, mixed_loads(), tmp_path, dt=1.0)
    ends = [0, *mixed_loads().blocks[0].handlings["end"].astype(int)]
    loads = ["", "bolt", "bolt", "bolt+gear", "bolt+gear", "bolt+gear+box", "gear+box", "gear", ""]
    assert [rows[end]["product"] for end in ends] == loads


@pytest.mark.parametrize("lines", [[0], [0, 0, 2, 0, 1, 0, 1, 3], [0, 0, 2, 1, 1, 0, 1, 2]])
def test_handlings_that_do_not_fit_their_orders_are_refused(tmp_path, lines):
    plan = mixed_loads()
    with pytest.raises(InputError, match="cannot be exported"):
        exported(write_events, replace(plan, service=replace(plan.service, lines=np.array(lines))), tmp_path)


def test_a_plan_that_serves_orders_twice_over_is_refused(tmp_path):
    with pytest.raises(InputError, match="not one block played once"):
        exported(write_events, replace(mixed_loads(), runs=(Run(0, 2),)), tmp_path)
