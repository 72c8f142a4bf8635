from dataclasses import replace

import pytest

import ccmp
from ccmp.io.site.writer import write_site
from ccmp.model import InputError, Route, Transport
from tests.io.tables.files import demand, heard, refusal, save
from tests.sites import loop

AB, BA = Route("A", "B"), Route("B", "A")


def test_transports_mix_with_products_and_repeated_rows_add_up():
    workload, said = heard("product,from,to,quantity\nbox,A,B,3\nbolt,,,5\n,B,A,2\nbolt,A,B,1\nbox,A,B,4\n")
    assert not said
    assert workload.demand == {"bolt": 5}
    assert workload.transports == (
        Transport("box", AB, 7),
        Transport("load", BA, 2),
        Transport("bolt", AB, 1),
    )
    assert (workload.routes, workload.products) == ({AB: 8, BA: 2}, {"bolt": 6, "box": 7, "load": 2})


def test_transports_need_no_product_and_take_the_orders_spellings():
    workload, said = heard("Origin;Destination;Qty\nA;B;3\nB;A;0\n")
    assert (workload.transports, said) == ((Transport("load", AB, 3),), {})


def test_a_transport_needs_a_quantity():
    assert "no quantity column" in refusal("from,to,per_hour\nA,B,3\n")
    assert "w.csv:3: the quantity is missing" in refusal("from,to,quantity\nA,B,3\nB,A,\n")


def test_a_row_with_one_end_and_no_product_is_refused_unless_it_is_a_total():
    assert "w.csv:3: this row has no product and no 'to'" in refusal("from,to,quantity\nA,B,5\nA,,7\n")
    workload, said = heard("from,to,quantity\nA,B,5\nB,A,7\nTotal,,12\n")
    assert (workload.units, set(said)) == (12, {"table-total"})


def test_a_return_is_taken_off_its_own_route():
    workload, said = heard("from,to,quantity\nA,B,5\nA,B,-2\nB,A,-1\n", returns="net")
    assert workload.routes == {AB: 3}
    assert "w.csv:4" in said["table-returns"]


def test_a_row_with_one_end_is_a_product_with_a_warning():
    workload, said = heard("product,from,to,quantity\nbolt,A,,3\nnut,,B,4\n")
    assert (workload.demand, workload.transports) == ({"bolt": 3, "nut": 4}, ())
    assert "w.csv:2" in said["table-from-only"]
    assert "w.csv:3" in said["table-to-only"]


@pytest.mark.parametrize(
    "headings", ["from", "to", "release", "due", "order", "priority", "date,time", "origin,source"]
)
def test_a_column_that_only_dispatch_honours_is_named(headings):
    content = f"{headings},product,quantity\n{'x,' * len(headings.split(','))}bolt,3\n"
    assert demand(content, "unused") == {"bolt": 3}
    assert all(
        heading in heard(content)[1]["table-unused"].split(" went")[0] for heading in headings.split(",")
    )


@pytest.mark.parametrize(
    "command",
    [
        ccmp.synthesize,
        ccmp.explain_workload,
        lambda workload, site: ccmp.slot_products(workload, site, "stock.csv"),
        lambda workload, site: ccmp.sweep_fleets(workload, site, robots=[1]),
    ],
)
def test_ends_that_are_unknown_or_equal_are_refused_by_line(command):
    write_site(loop(), "site.yaml")
    with pytest.raises(InputError) as error:
        command(save("product,from,to,quantity\nbolt,,,1\nbox,S1,pakc,2\nbox,S1,S1,2\n"), "site.yaml")
    assert "w.csv:3: a transport names pakc, which is no shelf or station" in str(error.value)
    assert "Did you mean pack?" in str(error.value)
    assert "w.csv:4: a transport starts and ends at S1" in str(error.value)


def test_an_end_that_is_both_a_shelf_and_a_station_is_refused():
    write_site(replace(loop(), shelves={"pack": loop().shelves["S1"]}), "site.yaml")
    with pytest.raises(InputError, match=r"w\.csv:2: .* both a shelf and a station"):
        ccmp.synthesize(save("from,to,quantity\npack,S1,2\n"))
