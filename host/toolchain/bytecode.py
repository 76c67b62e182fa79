"""Compiles MicroPython, so that `verify` runs the very bytecode that `build` ships."""

import tempfile
from pathlib import Path

import mpy_cross

from .compacting import compacted
from .zig import run_compiler


def compile_module(name: str, source: str) -> bytes:
    """A module as portable bytecode, which every port of MicroPython 1.19 or later imports."""
    mpy_cross.fix_perms()
    compact = compacted(source)
    flags = ["-O3"] if compact else []  # drops the line numbers, which would not be those of the source
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, name).with_suffix(".mpy")
        run_compiler([mpy_cross.mpy_cross, *flags, name], {name: compact or source}, output)
        return output.read_bytes()
