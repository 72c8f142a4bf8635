import csv
import io
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ccmp.formats.tables import StockRow, read_stock, read_workload
from ccmp.model import UNLIMITED, InputError

PLAIN = "product,quantity\nbolt,40\n007,12\nbolt,2\n"


@pytest.fixture(autouse=True)
def scratch(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


def save(content):
    Path("w.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    return Path("w.csv")


def refusal(content, read=read_workload):
    with pytest.raises(InputError) as error:
        read(save(content))
    return str(error.value)


SAME = {
    "plain": PLAIN,
    **{name: PLAIN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "CRLF": PLAIN.replace("\n", "\r\n"),
    "CR": PLAIN.replace("\n", "\r"),
    "semicolons": PLAIN.replace(",", ";"),
    "tabs": PLAIN.replace(",", "\t"),
    "bars": PLAIN.replace(",", "|"),
    "Excel's delimiter line": "sep=;\n" + PLAIN.replace(",", ";"),
    "title": "Orders, week 12\n\n" + PLAIN,
    "blank rows": "\nproduct,quantity\n\nbolt,42\n,\n  \n007,12\n,,,\n\x1a",
    "stray spaces": ' Product , QUANTITY \n bolt\u00a0, 40 \n "007",12\nbolt,2',
    "trailing delimiters": PLAIN.replace("\n", ",\n"),
    "trailing delimiters below the header": "product,quantity,note\nbolt,42,a,\n007,12,b,\n",
    "extra columns": ',qty,note,SKU\n0,42,"a, b\nc",bolt\n1,12,5" wide,007\n',
    "unnamed last column": "product,quantity,note,\nbolt,42,a,0\n007,12,b,1\n",
    "short rows": "product,quantity,note\nbolt,42\n007,12,urgent\n",
    "commas in a semicolon file": "a, b, c, d;Stock Code;PCS\n1,5;bolt;42,00\n2,5;007;12\n",
    "own names beat aliases": "item,product,units,quantity\n1,bolt,kg,42\n2,007,kg,12\n",
    "two files joined": "product,quantity\nbolt,42\n\ufeffproduct,quantity\n007,12\n",
    "zero": PLAIN + "nut,0\n",
}


@pytest.mark.parametrize("form", SAME)
def test_every_ordinary_form_gives_the_same_workload(form):
    assert read_workload(save(SAME[form])).demand == {"bolt": 42, "007": 12}


def test_names_stay_as_typed():
    names = ["007", "7", "7.0", "1e3", "no", "NA", "a", "A", "#1", "total", "product"]
    workload = read_workload(save("product,quantity\n" + "".join(f"{name},1\n" for name in names)))
    assert list(workload.demand) == names


def test_products_are_traced_to_their_first_lines():
    source = read_workload(
        save('Title\nproduct,quantity,note\nbolt,1,"two\nlines"\n\nnut,1,\nbolt,1,\n')
    ).source
    assert (source.locate("product", "bolt"), source.locate("product", "nut")) == ("w.csv:3: ", "w.csv:6: ")


def test_a_header_alone_is_an_empty_workload():
    assert read_workload(save("product,quantity\n")).units == 0


@pytest.mark.parametrize(
    "text",
    [
        "1200",
        "+1200",
        "01200",
        "1200.0",
        "1200,00",
        "1200.000",
        "1 200",
        "1'200",
        "1,200.00",
        "1.200,0",
        "12e2",
        "1.200E+03",
    ],
)
def test_a_quantity_with_one_meaning_is_read(text):
    assert read_workload(save(f"product;quantity\nbolt;{text}")).units == 1200


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("1,200", "'1,200' could mean 1200 or 1.2"),
        ("10.000", "'10.000' could mean 10000 or 10"),
        ("2.5", "'2.5' is not a whole number"),
        ("1.25e1", "'1.25e1' is not a whole number"),
        ("-3", "'-3' is negative"),
        ("(3)", "'(3)' is negative"),
        ("1.23E+06", "'1.23E+06' may have been rounded"),
        ("1e30", "'1e30' is too large"),
        ("", "is missing"),
        *(
            (text, f"{text!r} is not a number")
            for text in ("nan", "inf", "TRUE", "unlimited", "3 kg", "1 2", "1,2,3")
        ),
    ],
)
def test_a_doubtful_quantity_is_refused_with_its_line_and_value(text, problem):
    first, fix = refusal(f"product;quantity\nnut;1\nbolt;{text}\n").splitlines()
    assert first.startswith(f"w.csv:3: the quantity {problem}")
    assert fix.strip()


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("", "w.csv: the file is empty"),
        ("bolt,4\n", "w.csv:1: there is no product or quantity column; this line has 'bolt' and '4'"),
        ("product;amount\nbolt;4\n", "no quantity column; this line has 'product' and 'amount'"),
        ("SKU,item,qty\na,b,1\n", "'SKU' (column 1) and 'item' (column 2) could each be the product"),
        ("product,quantity,Quantity\na,1,2\n", "could each be the quantity"),
        ("bolt,4\nproduct,quantity\nwasher,2\n", "w.csv:1: 'bolt,4' looks like data"),
        ("product,quantity\nbolt,1,000\n", "w.csv:2: 'bolt,1,000' has 3 cells"),
        ("product,quantity,\nbolt,1,000\n", "w.csv:2: 'bolt,1,000' has 3 cells"),
        ("product,quantity,note\nnut,1,\nbolt,1,000,\n", "w.csv:3: 'bolt,1,000,' has 4 cells"),
        ("product,quantity\nbolt\n", "w.csv:2: the quantity is missing"),
        ("product,quantity\n,4\n", "w.csv:2: the product is missing"),
        ('product,quantity,note\nbolt,1,"open\nnut,2,x\n', "w.csv:2: this row cannot be split"),
        ('product,quantity\n"bolt,1\nnut",2\n', "w.csv:2: the product 'bolt,1\\nnut' holds a line break"),
        ("product,quantity\nbo\0lt,1\n", "w.csv:2: the product 'bo\\x00lt'"),
        (PLAIN + "Total,54\n", "w.csv:5: 'Total' with 54 units looks like the sum"),
        ((PLAIN + "nut,1\n" * 9000 + "écrou,1").encode("cp1252"), "w.csv:9005: '\ufffdcrou,1' is not UTF-8"),
        (PLAIN.encode("utf-16")[:-1], "is not UTF-16"),
        (
            b"PK\x03\x04\x14\0\0\0",
            "workbook (xlsx, ods) or a zip archive, not text.\n  Save or unpack it as CSV",
        ),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_a_table_that_could_be_misread_is_refused(content, expected):
    assert expected in refusal(content)


def test_faulty_rows_are_listed_together_and_the_rest_counted():
    message = refusal("product,quantity\n" + "bolt,-1\nnut,1\n" * 25)
    assert message.count("is negative") == 10
    assert message.endswith("and 15 more faulty rows.")


def test_stock_rows_keep_their_lines_and_may_be_unlimited():
    rows = read_stock(save("Qty;Shelf;SKU\n3.0;01;bolt\n\nUnlimited;S2;007\n"))
    assert rows == [StockRow(2, "01", "bolt", 3), StockRow(4, "S2", "007", UNLIMITED)]


def test_stock_is_held_to_the_same_rules():
    assert "w.csv:2: the quantity '-1' is negative" in refusal("shelf,product,quantity\nS1,a,-1", read_stock)
    assert "or `unlimited`" in refusal("shelf,product,quantity\nS1,a,lots", read_stock)
    assert "no shelf column" in refusal(PLAIN, read_stock)


names = st.text("ab0,;|\"' é", min_size=1).map(str.strip).filter(bool)


@given(
    st.lists(st.tuples(names, st.integers(1, 10**9))),
    st.sampled_from(",;\t"),
    st.sampled_from([csv.QUOTE_ALL, csv.QUOTE_MINIMAL]),
)
def test_what_the_csv_module_writes_is_read_back(rows, delimiter, quoting):
    text, expected = io.StringIO(), Counter()
    csv.writer(text, delimiter=delimiter, quoting=quoting).writerows([("product", "quantity"), *rows])
    for product, units in rows:
        expected[product] += units
    assert read_workload(save(text.getvalue())).demand == expected


@pytest.mark.parametrize(
    ("name", "products", "units"),
    [("picking_route_df_lines.csv", 1050, 5425), ("online_retail_year_totals.csv", 3941, 5_660_981)],
)
def test_real_order_files_read_as_they_are(shared, name, products, units):
    workload = read_workload(shared / "public" / "orders" / name)
    assert (len(workload.demand), workload.units) == (products, units)


def test_real_returns_are_refused_rather_than_netted(shared):
    with pytest.raises(InputError, match=r"(?s)is negative.*and 17 more"):
        read_workload(shared / "public" / "orders" / "online_retail_2010-12-01.csv")
