"""A program that saves a MATLAB file's numeric arrays as .npz: `matlab.py IN.mat OUT.npz`.

It runs as a process of its own, because a damaged file can crash SciPy's reader or make it take all memory.
"""

import sys
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

IS_VERSION_7_3 = 73  # an exit status
_MAX_MEMORY = 4 << 30  # bytes


def _numbers(name: str, value: object) -> Iterator[tuple[str, NDArray[Any]]]:
    if isinstance(value, dict):
        for key, inner in value.items():
            if not key.startswith("__"):
                yield from _numbers(f"{name}.{key}" if name else key, inner)
    elif isinstance(value, np.ndarray | np.generic | int | float) and np.asarray(value).dtype.kind in "iuf":
        yield name, np.asarray(value)


def _convert(source: str, target: str) -> None:
    from scipy.io import loadmat

    with suppress(ImportError, ValueError, OSError):  # Windows has no such limit
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (_MAX_MEMORY, _MAX_MEMORY))
    try:
        content = loadmat(source, simplify_cells=True, appendmat=False)
    except NotImplementedError:
        sys.exit(IS_VERSION_7_3)
    with zipfile.ZipFile(target, "w") as archive:
        for name, array in _numbers("", content):
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, array)


if __name__ == "__main__":
    _convert(*sys.argv[1:])
