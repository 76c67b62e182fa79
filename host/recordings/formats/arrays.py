"""NumPy's .npy and .npz, and MATLAB's .mat. Nothing is ever unpickled."""

import subprocess
import sys
import tempfile
import warnings
import zipfile
from pathlib import Path

import numpy as np

from pulsewright.recordings.formats import matlab
from pulsewright.recordings.formats.nested import tables_in
from pulsewright.recordings.source import MAX_ROWS, Request, Source, Unreadable, check_unpacked_size
from pulsewright.recordings.table import table_source

_MAX_UNPACKED = 16 * MAX_ROWS  # bytes: the longest signal with its stamps


def _load(path: Path, suffix: str) -> object:
    if suffix == ".npy":
        return np.load(path, mmap_mode="r")
    if suffix == ".npz":
        with zipfile.ZipFile(path) as archive:
            check_unpacked_size(sum(member.file_size for member in archive.infolist()), _MAX_UNPACKED)
        with np.load(path) as arrays:
            return dict(arrays)
    with tempfile.TemporaryDirectory(prefix="pulsewright-") as folder:
        arrays = Path(folder, "arrays.npz")
        run = subprocess.run([sys.executable, "-P", matlab.__file__, path, arrays], capture_output=True)
        if run.returncode == matlab.IS_VERSION_7_3:
            raise Unreadable("is a MATLAB 7.3 file. Save it again with save(..., '-v7').")
        run.check_returncode()
        return _load(arrays, ".npz")


def read_arrays(path: Path, suffix: str, request: Request) -> Source:
    try:
        with warnings.catch_warnings(action="ignore"):
            structure = _load(path, suffix)
    except Unreadable:
        raise
    except Exception as error:  # the libraries raise every kind for a damaged file
        raise Unreadable(
            f"is truncated, damaged, or a {suffix} file of objects. Save it again as plain numeric arrays."
        ) from error
    return table_source(tables_in(structure), request)
