from datetime import datetime

import pytest

from ccmp.io.tables.orders import read_orders
from ccmp.model import Order, OrderLine
from tests.io.tables.files import heard, refusal, workbook

BOLT, NUT = OrderLine("bolt", 5), OrderLine("nut", 1)
CLEAN = (Order("007", 0, (BOLT, NUT), 3600), Order("B", 90_000, (NUT,)))


def table(first, second, due, header="order;release;product;quantity;due"):
    return f"{header}\nB;{second};nut;1;\n007;{first};bolt;2;{due}\n007;{first};nut;1;\n007;{first};bolt;3;\n"


def orders(content, *codes, **options):
    result, said = heard(content, read_orders, **options)
    assert set(said) == {f"table-{code}" for code in codes}
    return result.orders


@pytest.mark.parametrize(
    "times",
    [
        ("0", "90000", "3600"),
        ("0,0", "9e4", "3600.0"),
        ("2024-03-12 13:00:00", "2024-03-13T14:00", "2024/03/12 14:00:00.000"),
        ("2024-03-12T13:00Z", "2024-03-13T15:00+01:00", "2024-03-12 09:00 -0500"),
        ("12.03.2024 13:00", "13.03.2024 14:00", "12.03.2024 14:00"),
        ("3/12/2024 1:00 PM", "3/13/2024 2:00:00 pm", "3/12/2024, 2:00 PM"),
        ("12-Mar-24 13:00", "March 13, 2024 14:00", "12 Mar 2024 14:00"),
        ("1710248400", "1710338400", "2024-03-12 14:00 UTC"),
    ],
    ids=lambda times: times[0],
)
def test_every_way_of_writing_times_gives_the_same_orders(times):
    assert orders(table(*times)) == CLEAN


def test_the_usual_headings_and_forms_are_understood():
    header = "Export\nInvoiceNo;InvoiceDate;StockCode;PCS;Deadline"
    content = table("2024-03-12 13:00", "2024-03-13 14:00", "2024-03-12 14:00", header) + "Total;;;7;\n"
    assert orders(content.encode("utf-16"), "total") == CLEAN


def test_excel_cells_give_the_same_orders():
    first, due, second = datetime(2024, 3, 12), datetime(2024, 3, 12, 1), datetime(2024, 3, 13, 1)
    rows = [("007", first, "bolt", 5, due), ("B", second, "nut", 1), ("007", first, "nut", 1, due)]
    assert orders(workbook(orders=[("order", "date", "SKU", "qty", "due"), *rows])) == CLEAN


def test_seconds_are_kept_and_times_of_day_start_from_the_earliest():
    assert [order.release for order in orders(table("10,5", "20", ""))] == [10.5, 20]
    assert [order.release for order in orders(table("8:00", "08:30:15", ""))] == [0, 1815]


@pytest.mark.parametrize("day", ["12/1/2010", "13.03.24"])
def test_a_single_day_need_not_show_whether_the_day_or_the_month_is_first(day):
    first, second = orders(table(f"{day} 8:00", f"{day} 8:30", f"{day} 9:00"))
    assert (first.release, first.due, second.release) == (0, 3600, 1800)


def test_times_of_day_that_seem_to_pass_midnight_are_pointed_out():
    assert [order.name for order in orders(table("00:10", "23:50", ""), "midnight")] == ["007", "B"]


def test_to_be_due_on_a_day_is_to_be_due_by_its_end():
    assert orders(table("2024-03-12 13:00", "2024-03-13", "2024-03-12"))[0].due == 11 * 3600


def test_orders_and_products_are_traced_to_their_first_lines():
    source = heard(table(0, 1, ""), read_orders)[0].source
    assert (source.locate("order", "007"), source.locate("product", "nut")) == ("w.csv:3: ", "w.csv:2: ")


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        (("01/02/2024", "01/03/2024", ""), "w.csv:2: '01/03/2024' could mean 2024-01-03 or 2024-03-01"),
        (("24/03/05", "24/03/06", ""), "could mean 2006-03-24 or 2024-03-06"),
        (("13/02/2024", "02/13/2024", ""), "w.csv:3: the release time '13/02/2024' has its day and month in"),
        (("2024-03-12", "2024-03-13", "60"), "w.csv:3: the due time '60' is a number of seconds, but line 2"),
        (
            ("2024-03-12 10:00Z", "2024-03-13", ""),
            "is a date with a time zone, but line 2 has a date with no",
        ),
        (("2024-02-30", "2024-03-13", ""), "'2024-02-30' is not a time"),
        (("25:00", "8:00", ""), "'25:00' is not a time"),
        (("nan", "0", ""), "'nan' is not a time"),
        (("", "0", ""), "w.csv:3: the release time is missing"),
        (("1.200", "0", ""), "could mean 1200 seconds or 1.2"),
        (("20240312", "0", ""), "could be a date or a number of seconds"),
        (("082600", "0", ""), "could be a time of day or a number of seconds"),
        (("-5", "0", ""), "w.csv:3: the release of order 007 is -5.0; it must not be negative"),
        (("2024-03-12", "2034-03-12", ""), "w.csv:2: the release of order B"),
        (("45363.5", "45364", "", "order;date;SKU;qty;due"), "a number under a date's heading"),
        ((0, 0, 0, "order;date;SKU;qty;time"), "'date' (column 2) and 'time' (column 5) could each be"),
        ((0, 0, 0, "order;release;SKU;amount;due"), "there is no quantity column"),
    ],
)
def test_times_that_could_be_misread_are_refused(times, expected):
    assert expected in refusal(table(*times), read_orders)


def test_an_order_whose_rows_differ_has_the_latest_release_and_the_earliest_due_time():
    content = "order,release,product,quantity,due\nA,5,bolt,5,90\nA,8,nut,1,60\n"
    assert orders(content, "release", "due") == (Order("A", 8, (BOLT, NUT), 60),)


def test_an_order_due_before_its_release_is_pointed_out():
    assert orders(table(100, 200, 60), "overdue")[0].due == 60


def test_a_return_is_taken_off_its_own_order_alone():
    content = "order,release,product,quantity\nA,0,bolt,7\nA,9,bolt,-2\nC,9,bolt,-1\n"
    assert orders(content, "returns", returns="net") == (Order("A", 0, (BOLT,)),)
    assert orders(content, "returns", returns="ignore") == (Order("A", 0, (OrderLine("bolt", 7),)),)
    assert "is negative" in refusal(content, read_orders)


def test_a_row_may_name_either_end():
    content = "order,release,SKU,qty,from,to\nA,0,bolt,5,S1,\nA,0,bolt,1,,pack\nA,0,,,S1,S2\n"
    lines = OrderLine("bolt", 5, "S1"), OrderLine("bolt", 1, None, "pack"), OrderLine("load", 1, "S1", "S2")
    assert orders(content) == (Order("A", 0, lines),)
    assert "w.csv:5: the quantity is missing" in refusal(content + "A,0,bolt,,S1,S2\n", read_orders)


def test_with_both_ends_a_table_needs_no_product_or_quantity():
    header = "order,release,pickup,destination\n"
    assert orders(f"{header}A,3,S1,S2\n,,,\n{header}") == (
        Order("A", 3, (OrderLine("load", 1, "S1", "S2"),)),
    )
    assert "w.csv:2: " in refusal(f"{header}A,3,S1,\n", read_orders)
    assert "cannot serve for two" in refusal(f"{header}A,3,1,2\n", read_orders, quantity_column="pickup")
    assert orders("order,release,from,to,amount\nA,3,S1,S2,9\n", "unread")[0].units == 1


@pytest.mark.filterwarnings("ignore::ccmp.io.tables.TableWarning")
@pytest.mark.parametrize(
    ("name", "count", "units", "hours"),
    [("online_retail_2010-12-01.csv", 136, 27_007, 9.15), ("picking_route_df_lines.csv", 3584, 5425, 360)],
)
def test_real_order_files_read_as_they_are(shared, name, count, units, hours):
    found = read_orders(shared / "public" / "orders" / name, returns="ignore").orders
    assert (len(found), sum(order.units for order in found)) == (count, units)
    assert (found[0].release, found[-1].release) == (0, pytest.approx(3600 * hours))
