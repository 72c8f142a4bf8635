import pytest

from tests.io.tables.files import demand, heard, refusal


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
        "1\u202f200",
        "１２００",
        '="1200"',
        "1.200E+03",
    ],
)
def test_a_quantity_with_one_meaning_is_read(text):
    assert demand(f"product;quantity\nbolt;{text}") == {"bolt": 1200}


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
        ("3-", "'3-' is negative"),
        ("−3", "'−3' is negative"),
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


@pytest.mark.parametrize("text", ["1,200,000", "1.200.000", "12,00,000", "1 200 000,0"])
def test_several_groups_are_thousands(text):
    assert demand(f"product;quantity\nbolt;{text}") == {"bolt": 1_200_000}


@pytest.mark.parametrize(
    ("other", "text", "units", "code"),
    [
        ("2,000,000", "1,200", 1200, "thousands"),
        ("12.0", "1,200", 1200, "thousands"),
        ("12,0", "1.200", 1200, "thousands"),
        ("1.000,00", "1.200", 1200, "thousands"),
        ("1200.000", "5.000", 5, "decimals"),
        ("0,000", "5,000", 5, "decimals"),
    ],
)
def test_a_later_row_can_settle_what_a_mark_means(other, text, units, code):
    assert demand(f"product;quantity\nbolt;{text}\nbolt;1\nnut;{other}\n", code)["bolt"] == units + 1


def test_among_commas_and_plain_small_numbers_a_quoted_comma_groups_thousands():
    assert demand('product,quantity\nbolt,"1,200"\nnut,12\n', "thousands") == {"bolt": 1200, "nut": 12}


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (
            'a,"5,000"\nb,"12,000"',
            "w.csv:2: the quantity '5,000' could mean 5000 or 5. The same goes for line 3",
        ),
        ('a,"1,200"\nb,1500', "could mean 1200 or 1.2"),
        ("a,1.200\nb,12", "could mean 1200 or 1.2"),
        ('a,"1,200"\nb,"12,0"\nc,12.0', "could mean 1200 or 1.2"),
        ("a,5.000\nb,1.200\nc,12.0", "w.csv:3: the quantity '1.200' is not a whole number"),
    ],
)
def test_a_mark_that_the_column_does_not_settle_is_refused(rows, expected):
    assert expected in refusal(f"product,quantity\n{rows}")


def test_a_price_beside_a_quantity_shows_the_decimal_mark():
    assert demand("SKU;qty;price\na;1.200;2,55\nb;12;1\n", "thousands") == {"a": 1200, "b": 12}
    assert "could mean" in refusal("SKU;qty;price\na;1.200;2.55\nb;12;1\n")
    assert "could mean" in refusal('SKU,qty,price\na,"1,200","2,55"\nb,12,1\n')


def test_neither_a_date_nor_the_product_passes_for_a_price():
    assert "could mean" in refusal("day;SKU;qty\n12.03.24;a;1,200\n12.03.24;b;12\n")
    assert "could mean" in refusal("SKU;qty\n10.20;1,200\n10.30;12\n")
    priced = "day;SKU;qty;price\n12.03.24;a;1.200;1.002,55 €\n12.03.24;b;12;1\n"
    assert demand(priced, "thousands") == {"a": 1200, "b": 12}


RETURNS = "product,quantity\nbolt,10\nbolt,-3\nnut,2\nnut,(5)\npin,1\nbolt,1-\n"


def test_negative_quantities_are_refused_with_all_their_lines():
    message = refusal(RETURNS)
    assert message.startswith("w.csv:3: the quantity '-3' is negative. The same goes for lines 5 and 7.")
    assert "--returns ignore" in message
    assert "30, 31 and 70 more" in refusal("product,quantity\n" + "bolt,-1\n" * 100)


def test_returns_can_be_ignored():
    assert demand(RETURNS, "returns", returns="ignore") == {"bolt": 10, "nut": 2, "pin": 1}


def test_returns_can_be_netted_but_not_below_nothing():
    workload, said = heard(RETURNS, returns="net")
    assert workload.demand == {"bolt": 6, "pin": 1}
    assert "more of 'nut' is returned than ordered" in said["table-returns"]


def test_returns_take_no_other_treatment():
    assert "Choose from ignore, net" in refusal(RETURNS, returns="drop")
