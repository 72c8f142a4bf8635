import pytest

from tests.io.tables.files import CLEAN, PLAIN, demand, refusal

WIDE = "batch,product,quantity\n1,bolt,40\n1,007,12\n2,bolt,2\n"
LABELS = [
    "Total",
    "TOTAL:",
    "Grand Total",
    "**Sub-total**",
    "Total (3 rows)",
    "Gesamtergebnis",
    "Total général",
]

SKIPPED = {
    **{label: f"{PLAIN}{label},54\n" for label in (*LABELS, "Итого", "合计", "Razem")},
    "blank name": PLAIN + "\n,54\n",
    "no sum": PLAIN + "Total,\n",
    "on top": PLAIN.replace("quantity\n", "quantity\nTotal,54\n"),
    "blank on top": PLAIN.replace("quantity\n", "quantity\n,54\n"),
    "label in another column": WIDE + "Total,,54\n",
    "count of products": WIDE + "Total,3,54\n",
    "uncommon label and a count": WIDE + "** Total **,3,54\n",
    "Excel's subtotals": "SKU,qty\nbolt,40\nbolt,2\nbolt Total,42\n007,12\n007 Total,12\nGrand Total,54\n",
    "subtotals by batch": "batch,SKU,qty\n1,bolt,40\n1,007,12\n1 Total,,52\n2,bolt,2\n2 Total,,2\n",
    "a pivot table": "SKU,day,qty\nbolt,Mon,40\nbolt,Tue,2\nbolt,Total,42\n007,Mon,12\n007,Total,12\n",
    "SAP's stars": "SKU,qty\nbolt,40\nbolt,2\n* bolt,42\n007,12\n* 007,12\n**,54\n",
    **{
        f"{label!r} beside the product": "SKU,note,qty\n007,,12\n"
        f"007,{label.format('007')},12\nbolt,,40\nbolt,,2\nbolt,{label.format('bolt')},42\n"
        for label in ("*", "Total ", "Subtotal {}", "Total for {}")
    },
    "two files joined": "SKU,qty\nbolt,42\nTotal,42\nSKU,qty\n007,12\nTotal,12\n",
}


@pytest.mark.parametrize("form", SKIPPED)
def test_a_row_of_totals_is_skipped_with_a_warning(form):
    assert demand(SKIPPED[form], "total") == CLEAN


@pytest.mark.parametrize(
    "form", ["Total", "blank name", "count of products", "a pivot table", "'*' beside the product"]
)
@pytest.mark.parametrize("copies", [127, 128, 700])
def test_totals_are_found_deep_in_a_long_table(form, copies):
    header, rows = SKIPPED[form].split("\n", 1)
    assert demand(f"{header}\n{rows * copies}", "total") == {name: n * copies for name, n in CLEAN.items()}


def test_only_the_total_need_be_grouped_in_thousands():
    assert demand("SKU;qty\na;700\nb;500\nSumme;1.200\n", "total") == {"a": 700, "b": 500}


def test_a_total_has_the_returns_taken_off_even_if_they_are_ignored():
    assert demand(PLAIN + "nut,-4\nTotal,50\n", "total", "returns", returns="ignore") == CLEAN


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (PLAIN + "Total,50\n", "w.csv:5: 'Total' looks like a total, but the rows do not add up to its 50"),
        (PLAIN.replace("quantity\n", "quantity\nSum,60\n"), "w.csv:2: 'Sum' looks like a total"),
        (PLAIN + ",50\n", "w.csv:5: the product is missing."),
        (WIDE + "Total,,50\n", "w.csv:5: the product is missing; if this is a total"),
        ("SKU,qty\nbolt,4\n,4\n", "w.csv:3: the product is missing"),
        ("SKU,name,qty\na,Axe,1\nb,Bit,1\n,Cog,2\n", "w.csv:4: the product is missing"),
        ("SKU,qty,delivery\na,1,Part\nb,1,Total\nc,5,Total\n", "w.csv:3: 'b,1,Total' adds up like a total"),
        (PLAIN + "Zone A total,54\n", "w.csv:5: 'Zone A total' has the sum of the rows above it"),
    ],
)
def test_a_row_that_may_or_may_not_be_a_total_is_refused(content, expected):
    assert expected in refusal(content)


@pytest.mark.parametrize(
    ("name", "units", "code"),
    [("Total", 3, "not-total"), ("Colgate Total", 90, "not-total"), ("Guztira", 54, "last-row")],
)
def test_a_product_that_is_somewhat_like_a_total_is_counted_with_a_warning(name, units, code):
    assert demand(f"{PLAIN}{name},{units}\n", code) == {**CLEAN, name: units}


def test_a_first_product_that_is_named_like_a_total_is_not_lost():
    assert demand(PLAIN.replace("quantity\n", "quantity\nSum,3\n"), "not-total") == {**CLEAN, "Sum": 3}


def test_a_row_that_happens_to_equal_those_above_is_a_product_like_any_other():
    assert demand(PLAIN + "nut,54\npin,1\n") == {**CLEAN, "nut": 54, "pin": 1}


@pytest.mark.parametrize("name", ["All", "NULL", "TOTAL_QTY", "Gesamtmenge", "Σ"])
def test_an_odd_label_under_only_two_rows_is_pointed_out(name):
    assert demand(f"SKU,qty\nbolt,42\n007,12\n{name},54\n", "last-row") == {**CLEAN, name: 54}


def test_a_star_or_a_description_beside_a_chance_sum_loses_no_row():
    assert demand("SKU,qty,rush\na,1,\nb,1,*\nc,2,*\nd,1,*\n") == {"a": 1, "b": 1, "c": 2, "d": 1}
    assert demand("SKU,name,qty\na,Colgate Total,2\na,Colgate Total,2\n", "not-total") == {"a": 4}
