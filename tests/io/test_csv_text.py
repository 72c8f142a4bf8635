import csv
import io

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ccmp.io.export.csv_text import decimals, lines, names, rounded
from ccmp.io.formula_guard import unguarded


def printed(values):
    return lines(decimals(np.array(values, float))).decode().splitlines()


def test_decimals_are_those_of_ordinary_formatting():
    rng = np.random.default_rng(0)
    edges = [0, -0.0, -4e-7, -6e-7, 0.9999996, -999.9999996, 1000, 1_000_001, 1e15, 3e10 + 0.25]
    for values in [edges, [1e18, -1e300, -0.0], *(rng.normal(0, 10.0**k, 300) for k in range(-7, 17))]:
        assert printed(values) == [f"{value:z.6f}" for value in values]
        assert rounded(np.array(values)).tolist() == list(map(float, printed(values)))


@given(st.lists(st.text(st.characters(exclude_categories=["Cs"]), max_size=5), min_size=1))
def test_a_csv_reader_gets_any_names_back(words):
    cells = names(np.arange(len(words)), words.__getitem__)
    text = lines(cells, cells[::-1]).decode()
    assert [list(map(unguarded, row)) for row in csv.reader(io.StringIO(text, newline=""))] == [
        list(p) for p in zip(words, words[::-1], strict=True)
    ]
