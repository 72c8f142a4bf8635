"""The benchmarks write their tables into one page."""

import pytest

from benchmarks import results

BEFORE = "One\n<!-- a -->\nstale\n<!-- /a -->\nTwo\n<!-- a-b -->\nkept\n<!-- /a-b -->\n"


@pytest.fixture
def page(tmp_path, monkeypatch):
    monkeypatch.setattr(results, "PAGE", tmp_path / "results.md")
    results.PAGE.write_text(BEFORE)
    return results.PAGE


def test_a_table_replaces_only_its_own_section(page, capsys):
    results.print_table([("site", "robots"), ("carts", 6)], "a")
    table = "| site | robots |\n|---|---|\n| carts | 6 |\n"
    assert capsys.readouterr().out == table
    assert page.read_text() == BEFORE.replace("stale", f"\n{table}")


def test_an_unknown_section_is_an_error_that_names_the_others(page):
    with pytest.raises(LookupError, match=r"no section b\. It has a, a-b"):
        results.publish("b", ("site",), [("carts",)])
    assert page.read_text() == BEFORE


def test_a_benchmark_that_fails_part_way_leaves_the_page_alone(page):
    with pytest.raises(ZeroDivisionError):
        results.print_table(((1 / n,) for n in (2, 1, 0)), "a")
    assert page.read_text() == BEFORE
