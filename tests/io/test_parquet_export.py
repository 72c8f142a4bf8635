import csv
from dataclasses import replace

import pytest

from ccmp.io.export import parquet_export
from ccmp.io.export.csv_export import write_csv
from ccmp.io.export.parquet_export import write_parquet
from ccmp.model import Lot
from ccmp.playback.sampling import Sampling
from tests.plans import one_trip, relay, tangle

pq = pytest.importorskip("pyarrow.parquet")


@pytest.mark.parametrize("plan", [relay(), tangle(1), tangle(2)])
def test_columns_and_values_are_exactly_those_of_the_csv(plan, tmp_path, monkeypatch):
    monkeypatch.setattr(parquet_export, "GROUP_ROWS", 20)
    write_csv(plan, tmp_path / "a.csv", start=1.3, end=70, dt=0.37)
    write_parquet(Sampling(plan, 1.3, 70, 0.37), tmp_path / "a.parquet")
    with (tmp_path / "a.csv").open() as file:
        rows = [
            {name: cell if name in ("robot", "product") else float(cell) for name, cell in row.items()}
            for row in csv.DictReader(file)
        ]
    table = pq.ParquetFile(tmp_path / "a.parquet")
    assert table.schema_arrow.names == list(rows[0])
    assert table.read().to_pylist() == rows
    assert table.num_row_groups > 1


@pytest.mark.parametrize("name", ["007", "1e3", "=1+1", "écrou, 6 mm"])
def test_a_name_stays_the_text_that_it_was(name, tmp_path):
    plan = replace(one_trip(), manifests=((Lot("S1", name, 1),),))
    write_parquet(Sampling(plan, 0, None, 10), tmp_path / "a.parquet")
    assert pq.ParquetFile(tmp_path / "a.parquet").read()["product"].to_pylist() == ["", name, name]
