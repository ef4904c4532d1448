"""Converting time tags: the time beside pyarrow's CSV reader, and memory as files grow."""

import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from benchmarks.harness import Figure, best_seconds, cost_of
from lrspin_des import convert

CSV_TAGS = 10**7
SMALL, LARGE = 10**7, 10**8
_CHUNK = 10**6


def nearly_sorted(tags: int) -> Iterator[pa.RecordBatch]:
    """Four channels at a million tags a second. About one tag in a hundred steps backward."""
    rng = np.random.default_rng(1)
    latest = 260 * 10**15
    for _ in range(tags // _CHUNK):
        time = latest + np.cumsum(rng.exponential(1e6, _CHUNK).astype(np.int64))
        latest = int(time[-1])
        channel = rng.integers(1, 5, _CHUNK)
        yield pa.record_batch({"time": time + 20_000 * channel, "channel": channel})


def write_csv(path: Path, tags: int) -> None:
    schema = pa.schema({"time": pa.int64(), "channel": pa.int64()})
    with pyarrow.csv.CSVWriter(path, schema) as writer:
        for batch in nearly_sorted(tags):
            writer.write(batch)


def speed(folder: Path) -> Figure:
    path = folder / "tags.csv"
    write_csv(path, CSV_TAGS)
    outputs = (folder / f"run{number}" for number in range(100))

    def ours() -> int:
        return sum(convert(path, next(outputs), unit="ps", alice="1,2", bob="3,4").clicks.values())

    def theirs() -> int:
        return pyarrow.csv.read_csv(path).num_rows

    assert ours() == theirs() == CSV_TAGS
    converted, read = best_seconds(ours, theirs)
    detail = f"{CSV_TAGS:.0e} tags: {converted:.2f} s with sorting and writing, {read:.2f} s"
    return Figure("convert CSV ÷ pyarrow.csv.read_csv, time", converted / read, detail, at_most=2)


def memory(folder: Path) -> Figure:
    path, out, peaks = folder / "tags.csv", folder / "run", []
    for tags in (SMALL, LARGE):
        write_csv(path, tags)
        arguments = ["--out", out, "--unit", "ps", "--alice", "1,2", "--bob", "3,4"]
        peaks.append(cost_of(["-m", "lrspin_des", "convert", path, *arguments]).megabytes)
        shutil.rmtree(out)
    detail = f"{peaks[1]:.0f} MB and {peaks[0]:.0f} MB"
    return Figure(
        "convert, peak memory at 1e8 ÷ 1e7 tags", peaks[1] / peaks[0], detail, at_most=1.3
    )


def measure() -> list[Figure]:
    figures = []
    for benchmark in (speed, memory):
        with tempfile.TemporaryDirectory() as folder:
            figures.append(benchmark(Path(folder)))
    return figures
