import numpy as np
import pytest

from ccmp.io.plan.columns import Coding, decode_column, encode_column


@pytest.mark.parametrize("width", [1, 4, 8])
@pytest.mark.parametrize("distinct", [1, 2, 254, 255, 256, 5000, 70_000])
def test_a_column_comes_back_whatever_the_size_of_its_dictionary(width, distinct):
    rng = np.random.default_rng(distinct)
    values = rng.integers(0, 256**width, distinct, dtype=f"u{width}")
    bits = np.concatenate([values, values, rng.integers(0, 256**width, 9, dtype=f"u{width}").repeat(3)])
    coding, data = encode_column(bits)
    assert len(data) == coding.size(len(bits), width)
    assert (decode_column(memoryview(data), coding, len(bits), width) == bits).all()


@pytest.mark.parametrize("codes", [b"\x01\x01", b"\x00\x00", b"\x01\x02"])
def test_codes_that_do_not_match_the_values_are_refused(codes):
    with pytest.raises(ValueError, match="do not match"):
        decode_column(memoryview(codes + b"\x07"), Coding(entries=0, literals=1), rows=2, width=1)
