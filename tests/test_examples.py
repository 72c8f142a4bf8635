import runpy

import pytest

from tests.conftest import ROOT

EXPECTED = {
    "site_in_code.py": "verified: True",
    "arriving_orders.py": "10 orders took",
    "size_a_fleet.py": "finish within twenty minutes",
    "plan_and_export.py": "200 of washer from S3",
}


@pytest.mark.parametrize("script", sorted(path.name for path in (ROOT / "examples").glob("*.py")))
def test_every_example_runs(script, capsys):
    runpy.run_path(str(ROOT / "examples" / script))
    assert EXPECTED[script] in capsys.readouterr().out
