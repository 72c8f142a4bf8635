"""The `parquet` export: the columns and values of the `csv` export, typed and compressed."""

import os
from collections.abc import Callable
from typing import Any

import numpy as np

from ccmp.io.atomic import replacing
from ccmp.io.export.csv_export import STAGE
from ccmp.io.export.csv_text import rounded
from ccmp.io.extras import require_extra
from ccmp.model import Progress, robot_name, silent
from ccmp.playback.passes import Indices
from ccmp.playback.sampling import Samples, Sampling, States

GROUP_ROWS = 2**17
"""About how many rows make a row group, which is all that is held in memory."""

_BYTES_PER_ROW = 9.0


def estimate_bytes(sampling: Sampling) -> float:
    """About how large the file will be."""
    return sampling.steps * sampling.plan.robots * _BYTES_PER_ROW


def write_parquet(sampling: Sampling, path: str | os.PathLike[str], progress: Progress = silent) -> None:
    """Write a row for each robot at each time."""
    require_extra("pyarrow.parquet", "parquet")
    import pyarrow as pa
    import pyarrow.parquet as pq

    numbers = [(name, pa.float64()) for name in States._fields]
    schema = pa.schema([("t", pa.float64()), ("robot", pa.string()), *numbers, ("product", pa.string())])
    with replacing(path) as file, pq.ParquetWriter(file, schema, compression="zstd") as writer:
        group, rows = [], 0
        for samples in sampling.reporting(STAGE, progress):
            group.append(pa.record_batch(_columns(samples, sampling), schema=schema))
            if (rows := rows + samples.lots.size) >= GROUP_ROWS:
                writer.write_table(pa.Table.from_batches(group))
                group, rows = [], 0
        if group:
            writer.write_table(pa.Table.from_batches(group))


def _columns(samples: Samples, sampling: Sampling) -> list[Any]:
    robots = sampling.plan.robots
    return [
        rounded(samples.times).repeat(robots),
        _names(np.tile(np.arange(robots), len(samples.times)), robot_name),
        *(rounded(column.ravel()) for column in samples.states),
        _names(samples.lots.ravel(), sampling.cargo.product),
    ]


def _names(keys: Indices, name_of: Callable[[int], str]) -> Any:
    import pyarrow as pa

    distinct, which = np.unique(keys, return_inverse=True)
    texts = [name_of(key).encode("utf-8", "backslashreplace") for key in distinct.tolist()]
    return pa.array(texts, pa.string()).take(which)
