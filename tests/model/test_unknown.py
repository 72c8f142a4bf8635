import pytest

from ccmp.model.unknown import unknown_product


@pytest.mark.parametrize(
    ("product", "advice"),
    [
        ("blot", "Did you mean bolt? Otherwise add it to the stock."),
        ("BOLT", "Did you mean bolt? Names that differ in case are different products."),
        ("7", "Did you mean 00007? Excel may have eaten its leading zeros."),
        ("0071", "Did you mean 71? Excel may have eaten the leading zeros in the stock."),
        ("71.0", "Did you mean 71? Excel may have made a number of the name."),
        ("4.00638E+12", "Excel may have rounded a long code"),
        ("12-Mar", "Excel may have made a date"),
        ("hinge", "Add it to the stock."),
    ],
)
def test_an_unknown_product_gets_its_likeliest_cause(product, advice):
    message = unknown_product(product, ["bolt", "71", "00007"], "loop")
    assert message.startswith(f"unknown product {product}: no shelf of loop lists it. {advice}")
