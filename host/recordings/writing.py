"""Saves a recording so that it reads back sample for sample."""

import re
from pathlib import Path

import numpy as np

from pulsewright.errors import InputError
from pulsewright.files import replacing, write_atomically
from pulsewright.recordings.formats.native import VERSION
from pulsewright.recordings.recording import LOST, SENSOR_OFF, Recording
from pulsewright.recordings.source import BLOCK


def _write_text(recording: Recording, path: Path) -> None:
    words = {LOST: "lost", SENSOR_OFF: "off"}
    with replacing(path) as scratch, scratch.open("w", encoding="ascii", newline="\n") as file:
        file.write(f"# pulsewright recording {VERSION}\n# sample_rate_hz: {recording.fs}\n")
        file.write(f"# signal: {recording.signal}\nsample\n")
        for start in range(0, len(recording.samples), BLOCK):
            file.writelines(f"{words.get(v, v)}\n" for v in recording.samples[start : start + BLOCK].tolist())


def _write_wfdb(recording: Recording, path: Path) -> None:
    if not re.fullmatch(r"[\w-]+", path.stem, re.ASCII):
        raise InputError(f"{path}: WFDB does not allow this name. Use letters, digits, - and _.")
    known = recording.samples > SENSOR_OFF
    bits = 16 if np.abs(recording.samples[known]).max(initial=0) < 1 << 15 else 24
    digital = np.where(known, recording.samples, -(1 << bits - 1)).astype("<i4")
    write_atomically(
        path.with_suffix(".dat"), digital.view(np.uint8).reshape(-1, 4)[:, : bits // 8].tobytes()
    )
    name = "ECG" if recording.signal == "ecg" else "PLETH"
    first, checksum = int(digital[:1].sum()), (int(digital.sum()) + 32768) % 65536 - 32768
    write_atomically(
        path,
        f"{path.stem} 1 {recording.fs} {len(digital)}\n"
        f"{path.stem}.dat {bits} 1(0)/NU {bits} 0 {first} {checksum} 0 {name}\n",
    )


def _write_array(recording: Recording, path: Path) -> None:
    with replacing(path) as scratch, scratch.open("wb") as file:
        np.save(file, np.where(recording.samples > SENSOR_OFF, recording.samples, np.nan).astype(np.float32))


def write_recording(recording: Recording, path: str | Path) -> None:
    """Write `.csv` (as `pulsewright monitor` does), `.hea` (WFDB, with its `.dat`) or `.npy`.

    Only `.csv` tells `SENSOR_OFF` from `LOST`, `.npy` does not hold the rate, and none holds `activity`.
    """
    writer = {".csv": _write_text, ".hea": _write_wfdb, ".npy": _write_array}.get(Path(path).suffix.lower())
    if writer is None:
        raise InputError(f"{path}: the format is unknown. End the name with .csv, .hea or .npy.")
    writer(recording, Path(path))
