"""Tells a file's format from its first bytes and its name. Each reader is imported only when needed."""

import atexit
import shutil
import sys
import tempfile
from pathlib import Path
from typing import IO

from pulsewright.recordings.folders import header_of
from pulsewright.recordings.formats.wfdb_record import read_wfdb
from pulsewright.recordings.source import NO_SAMPLES, Request, Source, Unreadable

_ARRAY_MAGICS = {b"\x93NUMPY": ".npy", b"MATLAB ": ".mat"}
_FOREIGN_MAGICS = {
    b"PK\x03\x04": "a workbook or a zip archive. Save the sheet as CSV, or unpack the archive",
    b"\xd0\xcf\x11\xe0": "a workbook. Save the sheet as CSV",
    b"\x1f\x8b": "compressed. Unpack it, or pipe it in: gzip -dc FILE | pulsewright analyze -",
    b"\x89HDF": "HDF5. Save the pulse as .npy or CSV",
    b"version https://git-lfs": "a Git LFS pointer. Get the file itself with git lfs pull",
}


def _spooled(pipe: IO[bytes]) -> Path:
    """A pipe can be read only once, so it is kept in a file until the program ends."""
    with tempfile.NamedTemporaryFile(prefix="pulsewright-", delete=False) as file:
        atexit.register(Path(file.name).unlink, missing_ok=True)
        shutil.copyfileobj(pipe, file)
    return Path(file.name)


def _as_file(name: str) -> Path:
    path = Path(name)
    if name == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise Unreadable("nothing is piped in. Pipe a recording in, or give a file's name.")
        return _spooled(sys.stdin.buffer)
    if path.is_fifo():
        with path.open("rb") as pipe:
            return _spooled(pipe)
    if path.is_dir():
        raise Unreadable("is a folder. Give a recording in it.")
    if not path.exists():
        raise Unreadable("no such file. Check the path.")
    if not path.is_file():
        raise Unreadable("is a device, not a file. Record from a board with pulsewright monitor.")
    return path


def open_source(name: str, request: Request) -> Source:
    if header := header_of(Path(name)):
        return read_wfdb(_as_file(str(header)))
    path = _as_file(name)
    with path.open("rb") as file:
        start = file.read(256)
    if not start:
        raise Unreadable(NO_SAMPLES)
    suffix = next((to for magic, to in _ARRAY_MAGICS.items() if start.startswith(magic)), path.suffix.lower())
    if suffix in (".npy", ".npz", ".mat"):
        from pulsewright.recordings.formats.arrays import read_arrays

        return read_arrays(path, suffix, request)
    from pulsewright.recordings.formats.edf import MAGICS, read_edf

    if suffix in (".edf", ".bdf") or (start.startswith(MAGICS) and not set(start) & set(b"\r\n")):
        return read_edf(path)
    for magic, advice in _FOREIGN_MAGICS.items():
        if start.startswith(magic):
            raise Unreadable(f"is {advice}.")
    from pulsewright.recordings.formats.native import read_native
    from pulsewright.recordings.formats.text.file import TextFile
    from pulsewright.recordings.formats.text.reader import read_text

    text = TextFile(path)
    return read_native(text) or read_text(text, request)
