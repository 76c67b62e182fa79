"""NumPy's .npy and .npz, and MATLAB's .mat. Nothing is ever unpickled."""

import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pulsewright.recordings.clocks import Column
from pulsewright.recordings.names import RATE_NAME
from pulsewright.recordings.source import (
    BLOCK,
    MAX_ROWS,
    NO_SAMPLES,
    Floats,
    Request,
    Source,
    Unreadable,
    check_channel_count,
    check_row_count,
)
from pulsewright.recordings.table import table_source

_RATE = re.compile(rf"(^|[._])({RATE_NAME}|freq(uency)?|hz)($|[._])|^rate$", re.IGNORECASE)
_WIDEST = 64  # a matrix with more rows and columns than this holds segments, not channels


def _load(path: Path, suffix: str) -> object:
    if suffix == ".npy":
        return np.load(path, mmap_mode="r")
    if suffix == ".npz":
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > 16 * MAX_ROWS:
                raise Unreadable(
                    f"unpacks to over the limit of {16 * MAX_ROWS / 1e9} GB. Save the pulse alone."
                )
        with np.load(path) as arrays:
            return dict(arrays)
    from scipy.io import loadmat

    try:
        return loadmat(path, simplify_cells=True)
    except NotImplementedError as error:
        raise Unreadable("is a MATLAB 7.3 file. Save it again with save(..., '-v7').") from error


def _numbers(name: str, value: object) -> Iterator[tuple[str, NDArray[Any]]]:
    """Every numeric array, however deep in structures, under a dotted name."""
    if isinstance(value, np.ndarray) and value.dtype.names:
        value = {field: value[field] for field in value.dtype.names}
    if isinstance(value, dict):
        for key, inner in value.items():
            if not key.startswith("__"):
                yield from _numbers(f"{name}.{key}" if name else key, inner)
    elif isinstance(value, np.ndarray | np.generic | int | float):
        array = np.squeeze(value)
        if array.dtype.kind in "mM":
            yield f"{name} time (s)".strip(), (array - array.flat[0]) / np.timedelta64(1, "s")
        elif array.dtype.kind in "iuf":
            yield name, array


def _series(name: str, array: NDArray[Any]) -> list[tuple[str, NDArray[Any]]]:
    if array.ndim == 1:
        return [(name or "column 1", array)]
    if array.ndim > 2 or min(array.shape) > _WIDEST:
        raise Unreadable(
            f"{name or 'its array'} has shape {array.shape}: separate segments, not one recording. "
            "Save one row of it."
        )
    rows = array if array.shape[0] < array.shape[1] else array.T
    return [(f"{name or 'column'} {at + 1}", row) for at, row in enumerate(rows)]


def read_arrays(path: Path, suffix: str, request: Request) -> Source:
    try:
        with warnings.catch_warnings(action="ignore"):
            arrays = list(_numbers("", _load(path, suffix)))
    except Unreadable:
        raise
    except Exception as error:  # the libraries raise every kind for a damaged file
        raise Unreadable(
            f"is truncated, damaged, or a {suffix} file of objects. Save it again as plain numeric arrays."
        ) from error
    rates = {float(array) for name, array in arrays if array.ndim == 0 and _RATE.search(name)}
    longest = max((max(array.shape) for _, array in arrays if array.ndim and array.size), default=0)
    if not longest:
        raise Unreadable(NO_SAMPLES)
    check_row_count(longest)
    # Far shorter arrays are labels or beat times.
    long = [(name, array) for name, array in arrays if array.ndim and max(array.shape) > longest / 10]
    series = [one for name, array in long for one in _series(name, array)]
    check_channel_count(len(series))

    def load(wanted: Sequence[int], _notes: list[str]) -> list[Floats]:
        columns = [np.array(series[index][1], np.float64) for index in wanted]
        for column in columns:
            column[np.isinf(column)] = np.nan
        return columns

    columns = [Column(name, row[:BLOCK][np.isfinite(row[:BLOCK])].astype(np.float64)) for name, row in series]
    return table_source(columns, load, rates.pop() if len(rates) == 1 else None, request)
