import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ccmp.model import InputError
from ccmp.model.durations import format_duration, parse_duration


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("90", 90),
        ("1e3", 1000),
        (".5", 0.5),
        ("45s", 45),
        ("20min", 1200),
        ("8H", 28_800),
        ("1.5d", 129_600),
        (" 1h 30m ", 5400),
        ("2 hours", 7200),
    ],
)
def test_the_usual_forms_are_read(text, seconds):
    assert parse_duration(text) == seconds


@pytest.mark.parametrize("text", ["", "soon", "-5", "nan", "inf", "8:30", "1h30", "5ms", "1,5h"])
def test_anything_else_is_refused_with_an_example(text):
    with pytest.raises(InputError, match="8h"):
        parse_duration(text)


@given(st.floats(0, 1e9))
def test_a_printed_time_reads_back_rounded_up(seconds):
    assert parse_duration(format_duration(seconds)) == math.ceil(seconds)
