"""Frames and arrays that stand for a trace or a popularity table, saved as files for the library to read."""

import csv
import functools
import hashlib
import os
import tempfile
from pathlib import Path
from typing import Any

from ._errors import InputError


def is_table(value: object) -> bool:
    """Whether `value` is a frame, a series or an array."""
    return hasattr(value, "__array__") and getattr(value, "ndim", 0) > 0


@functools.cache
def _scratch() -> "tempfile.TemporaryDirectory[str]":
    """A folder that lasts as long as the process, so that results can be run again."""
    return tempfile.TemporaryDirectory(prefix="cachenet-")


def _frame(table: Any, lone_column: str) -> Any:
    """`table` as a frame whose columns have plain values."""
    import pandas

    if table.ndim > 2:
        raise InputError(f"a table has one or two dimensions, not {table.ndim}")
    frame = pandas.DataFrame(table)
    if table.ndim == 1 and not getattr(table.dtype, "names", None):
        frame = frame.set_axis([lone_column], axis="columns")
    elif isinstance(frame.columns, pandas.RangeIndex):
        frame = frame.set_axis([f"column{number + 1}" for number in frame.columns], axis="columns")
    if lone_column == "object" and (frame.index.dtype.kind in "mM" or all(frame.index.names)):
        frame = frame.reset_index(names=None if all(frame.index.names) else "time", allow_duplicates=True)
    durations = [name for name, dtype in frame.dtypes.items() if dtype.kind == "m"]
    return frame.assign(**{str(name): frame[name].dt.total_seconds() for name in durations})


def save(table: Any, lone_column: str, out: "str | os.PathLike[str] | None") -> str:
    """Writes `table` as CSV, and gives the path. A table of one dimension gets the column `lone_column`.

    The file is named by its content. With `out` it is kept beside that folder, so that the run can go on after a break.
    """
    folder = Path(_scratch().name if out is None else f"{Path(out).resolve()}.inputs")
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        written = Path(scratch, "table.csv")
        _frame(table, lone_column).to_csv(written, index=False, quoting=csv.QUOTE_NONNUMERIC)
        digest = hashlib.sha256()
        with written.open("rb") as file:
            while block := file.read(1 << 20):
                digest.update(block)
        return str(written.replace(folder / f"table-{digest.hexdigest()[:16]}.csv"))


def trace_options(table: Any, out: "str | os.PathLike[str] | None" = None) -> dict[str, Any]:
    """The options of a trace that is `table`."""
    return {"file": save(table, "object", out), "delimiter": "comma", "header": True, "decimal": "point"}
