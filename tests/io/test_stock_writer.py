import pytest

from ccmp.io.tables import read_stock
from ccmp.io.tables.stock_writer import write_stock
from ccmp.model import UNLIMITED, InputError


def test_awkward_names_and_quantities_read_back_as_written(tmp_path):
    rows = [("007", 'a "b", c', 10**15), ("Süd;1", "1e3", UNLIMITED), ("shelf", "product", 1_000.0)]
    write_stock(rows, tmp_path / "stock.csv")
    assert [(row.shelf, row.product, row.units) for row in read_stock(tmp_path / "stock.csv")] == rows


def test_a_name_that_would_be_trimmed_is_refused(tmp_path):
    with pytest.raises(InputError, match="'S1 ' begins or ends with a space"):
        write_stock([("S1 ", "bolt", 1)], tmp_path / "stock.csv")
    assert not list(tmp_path.iterdir())
