import csv
import io
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ccmp.io.tables import StockRow, read_stock, read_workload
from ccmp.model import UNLIMITED, InputError
from tests.io.tables.files import CLEAN, PLAIN, demand, heard, refusal, save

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
    "export details": "Rows:,3\nPrinted,01.02.2024\nTotal,54\n" + PLAIN,
    "a title on every page": "Orders\nSKU,qty\nbolt,42\nOrders\nsku,QTY\n007,12\n",
    "a title with a stray quote": '"Orders\n' + PLAIN,
    "a heading on two lines": 'SKU,"Order\nquantity"\nbolt,42\n007,12\n',
    "a heading with its unit": PLAIN.replace("quantity", "Qty (pcs)"),
    "a row of units": PLAIN.replace("quantity\n", "quantity\n,pcs\n"),
    "a rule under the header": PLAIN.replace("quantity\n", "quantity\n-------,--------\n"),
    "German headings": "Artikel-Nr.;Stück\nbolt;42\n007;12\n",
    "a name kept from Excel": PLAIN.replace("007", '="007"'),
    "a formula filled down": PLAIN + ",0\n,0\n",
    "two files joined": "product,quantity\nbolt,42\n\ufeffproduct,quantity\n007,12\n",
    "SAP's list": "Orders\n-----\n|Material|Quantity|BUn|\n|---|\n|bolt|42|PC|\n|007|12|PC|\n-----\n",
    "SAP in German": "Position;Material;Auftragsmenge\n10;bolt;42\n20;007;12\n",
    "what it is made of": "SKU,Material,qty\nbolt,steel,42\n007,brass,12\n",
    "Shopify": "Name,Lineitem quantity,Lineitem name,Lineitem sku\n#1,42,Bolt,bolt\n#1,12,Pin,007\n",
    "Amazon": "order-item-id\tsku\tquantity-purchased\n1\tbolt\t42\n2\t007\t12\n",
    "zero": PLAIN + "nut,0\n",
}


@pytest.mark.parametrize("form", SAME)
def test_every_ordinary_form_gives_the_same_workload(form):
    assert demand(SAME[form]) == CLEAN


@pytest.mark.parametrize("form", ["plain", "utf-16", "title"])
def test_standard_input_reads_like_a_file(form, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(save(SAME[form]).read_bytes())))
    workload = read_workload("-")
    assert (workload.demand, workload.source.file) == (CLEAN, "standard input")


WARNED = {
    "product-column": "item,product,qty\n1,bolt,42\n2,007,12\n",
    "quantity-column": "SKU,units,quantity\nbolt,kg,42\n007,kg,12\n",
    "note": "product,quantity,note\nbolt,42,\n007,12,\n,,call Jo\n",
    "short-row": "batch,product,quantity,price\n1,bolt,42,0.1\n2,007,12\n",
}


@pytest.mark.parametrize("code", WARNED)
def test_what_is_assumed_comes_with_a_warning(code):
    assert demand(WARNED[code], code) == CLEAN


@pytest.mark.parametrize(("product", "quantity"), [("Teil", "offen"), (" TEIL", "3"), (2, 3)])
def test_columns_can_be_chosen_by_heading_or_number(product, quantity):
    content = "SKU,Teil,Offen,qty\na,bolt,42,1\nb,007,12,1\n"
    assert demand(content, product_column=product, quantity_column=quantity) == CLEAN


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        (PLAIN, {"product_column": "Teil"}, "no 'Teil' column; this line has 'product' and 'quantity'"),
        (PLAIN, {"product_column": "quantity"}, "one column cannot serve for two"),
        (PLAIN, {"product_column": ""}, "--product-column is ''"),
        ("bolt,4\nnut,3\n", {"product_column": "1", "quantity_column": "2"}, "looks like data, not a header"),
    ],
)
def test_a_choice_of_columns_that_cannot_be_right_is_refused(content, options, expected):
    assert expected in refusal(content, **options)


def test_a_misspelt_option_is_not_ignored():
    with pytest.raises(TypeError, match="product_colum"):
        read_workload(save(PLAIN), product_colum="SKU")


def test_names_stay_as_typed():
    names = ["007", "7", "7.0", "1e3", "no", "NA", "a", "A", "#1", "SUM-100", "product", "=1+1"]
    assert list(demand("product,quantity\n" + "".join(f"{name},1\n" for name in names))) == names


def test_a_name_that_was_guarded_from_spreadsheets_is_itself_again():
    assert demand("product,quantity\n'=1+1,2\n'tis,3\n") == {"=1+1": 2, "'tis": 3}


def test_a_barcode_that_excel_rounded_is_pointed_out():
    assert demand("product,quantity\n4.00638E+12,2\n", "name") == {"4.00638E+12": 2}


def test_products_are_traced_to_their_first_lines():
    source = read_workload(
        save('Title\nproduct,quantity,note\nbolt,1,"two\nlines"\n\nnut,1,\nbolt,1,\n')
    ).source
    assert (source.locate("product", "bolt"), source.locate("product", "nut")) == ("w.csv:3: ", "w.csv:6: ")


def test_lines_are_counted_through_many_rows_with_breaks_in_their_cells():
    rows = 'a,1,"x\r\ny\rz"\r\n\r\n' * 300 + "a,1,\r\n" * 300
    assert refusal(f"product,quantity,note\r\n{rows}b,x,\r\n").startswith("w.csv:1502: the quantity 'x'")
    assert refusal(f'product,quantity,note\r\n{rows[:-1800]}b,"1"x,').startswith(
        "w.csv:1202: this row cannot"
    )


def test_a_header_alone_is_an_empty_workload():
    assert read_workload(save("product,quantity\n")).units == 0


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("", "w.csv: the file is empty"),
        ("bolt,4\n", "w.csv:1: there is no product or quantity column; this line has 'bolt' and '4'"),
        ("product;amount\nbolt;4\n", "no quantity column; this line has 'product' and 'amount'"),
        ("SKU,item,qty\na,b,1\n", "'SKU' (column 1) and 'item' (column 2) could each be the product"),
        ("Item,Material,qty\n10,bolt,1\n", "'Item' (column 1) and 'Material' (column 2) could each be"),
        ("product,quantity,note\nbolt,1,000,\nnut,1,\n", "w.csv:2: 'bolt,1,000,' has 4 cells"),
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
        (
            'product,quantity,note\na,1,"big\nb,2,x\nc,3,5"\n',
            "w.csv:2: a quote that opens on this line takes in 'b,2,x'",
        ),
        (PLAIN + "quantity,product\n5,nut\n", "w.csv:5: the quantity 'product' is not a number"),
        ("id,product,quantity\n1,bolt,4\n2;nut;5\n", "w.csv:3: the quantity is missing"),
        (PLAIN + "(3 rows affected)\n", "w.csv:5: the quantity is missing in '(3 rows affected),'"),
        ("product,quantity\n#N/A,4\n", "w.csv:2: the product is #N/A"),
        (b"\xd0\xcf\x11\xe0", "an old Excel workbook (xls)"),
        (b"\x89PNG\0\0\0\0", "not a text file"),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_a_table_that_could_be_misread_is_refused(content, expected):
    assert expected in refusal(content)


def test_faulty_rows_are_listed_together_and_the_rest_counted():
    message = refusal("product,quantity\n" + "bolt,x\nnut,1\n" * 25)
    assert message.count("is not a number") == 10
    assert message.endswith("and 15 more faulty rows.")


def test_stock_rows_keep_their_lines_and_may_be_unlimited():
    rows = read_stock(save("Qty;Shelf;SKU\n3.0;01;bolt\n\nUnlimited;S2;007\n"))
    assert rows == [StockRow(2, "01", "bolt", 3), StockRow(4, "S2", "007", UNLIMITED)]


def test_stock_takes_the_forms_that_a_workload_does():
    content = "Lager\nRegal;Artikel;Menge\nS1;é;1.200\nS2;Total;3,0\nSumme;;1.203\n".encode("cp1252")
    rows, said = heard(content, read_stock)
    assert rows == [StockRow(3, "S1", "é", 1200), StockRow(4, "S2", "Total", 3)]
    assert set(said) == {"table-encoding", "table-thousands", "table-total"}


def test_stock_is_held_to_the_same_rules():
    assert "w.csv:2: the quantity '-1' is negative" in refusal("shelf,product,quantity\nS1,a,-1", read_stock)
    assert "or `unlimited`" in refusal("shelf,product,quantity\nS1,a,lots", read_stock)
    assert "w.csv:2: the shelf is missing" in refusal("shelf,product,quantity\n,a,1", read_stock)
    assert "the product is missing" in refusal("shelf,product,quantity\nS1,,unlimited", read_stock)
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
@pytest.mark.filterwarnings("ignore:.*went unused")
def test_real_order_files_read_as_they_are(shared, name, products, units):
    workload = read_workload(shared / "public" / "orders" / name)
    assert (len(workload.demand), workload.units) == (products, units)


@pytest.mark.filterwarnings("ignore:.*went unused")
def test_real_returns_are_refused_until_told_what_to_do(shared):
    path = shared / "public" / "orders" / "online_retail_2010-12-01.csv"
    with pytest.raises(InputError, match=r":143: the quantity '-1' is negative.*lines 156, 237"):
        read_workload(path)
    with pytest.warns(match="so the row was ignored"):
        workload = read_workload(path, returns="ignore")
    assert (len(workload.demand), workload.units) == (1348, 27_007)
