"""Tells which files are recordings, and which only stand beside one."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from pulsewright.errors import InputError
from pulsewright.recordings.formats.wfdb_header import read_header
from pulsewright.recordings.source import MIN_FS, Unreadable

_SUFFIXES = {".hea", ".edf", ".bdf", ".npy", ".npz", ".mat", ".csv", ".tsv", ".txt", ".log"}
_SIDE_FILES = (
    "readme",
    "license",
    "licence",
    "sha256sums",
    "md5sums",
    "records",
    "alarms",
    "manifest",
    "subjects",
)


def header_of(path: Path) -> Path | None:
    """The WFDB header that `path` stands for, if any."""
    if path.suffix.lower() == ".hea":
        return path
    if not path.name:
        return None
    if path.suffix.lower() in (".dat", ".mat") and path.with_suffix(".hea").is_file():
        return path.with_suffix(".hea")
    beside = path.with_name(path.name + ".hea")
    return beside if not path.is_file() and beside.is_file() else None


def _in_folder(folder: Path) -> list[Path]:
    files = [
        path
        for path in sorted(folder.rglob("*"))
        if path.suffix.lower() in _SUFFIXES
        and path.stem.lower() not in _SIDE_FILES
        and not any(part.startswith(".") for part in path.relative_to(folder).parts)
        and path.is_file()
    ]
    parts: set[Path] = set()
    for path in files:
        if path.suffix.lower() == ".hea":
            parts.update(path.with_suffix(suffix) for suffix in _SUFFIXES - {".hea", ".edf", ".bdf"})
            with suppress(Unreadable, OSError):  # a damaged header stays listed, and fails when it is read
                header = read_header(path)
                parts.update(path.parent / f"{name}.hea" for name, _ in header.segments)
                parts.update(path.parent / line.file for line in header.signals)
                if header.signals and all(header.fs * line.per_frame < MIN_FS for line in header.signals):
                    parts.add(path)  # a monitor's numerics
    return [path for path in files if path not in parts]


def find_recordings(paths: Iterable[str | Path]) -> list[Path]:
    """One path for each recording. Folders are searched at every depth, and other paths kept as given."""
    found: dict[Path, Path] = {}
    for given in map(Path, paths):
        inside = _in_folder(given) if given.is_dir() and not header_of(given) else [given]
        if not inside:
            raise InputError(
                f"{given}: holds no recordings. Give a folder of WFDB, EDF, text or array files."
            )
        for path in inside:
            found.setdefault((header_of(path) or path).absolute(), path)
    return list(found.values())
