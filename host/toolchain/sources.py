"""The source that a target runs: the library exactly as it ships."""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from pulsewright import codegen, firmware
from pulsewright.codegen.binding import bind
from pulsewright.codegen.model import Model
from pulsewright.errors import InputError
from pulsewright.version import VERSION

from .cache import cached

if TYPE_CHECKING:
    from pulsewright.codegen.library import Language

_FILES = {"c": ("pulsewright.h", "pulsewright.c"), "micropython": ("pw_monitor.py",)}


@dataclass(frozen=True)
class Build:
    """A model at one sample rate. With `library`, its code is read from that folder instead of generated."""

    model: Model
    fs: int
    mains: int = 50
    library: Path | None = None

    def key(self, lang: Language) -> Iterator[str | bytes]:
        """Everything that `files` depends on, found without translating."""
        if self.library:
            yield from self._read(self.library, lang).values()
            return
        yield repr((VERSION, lang, self.model.hash, sorted(bind(self.model, self.fs, self.mains).items())))
        for package in (codegen, firmware):
            for path in sorted(Path(package.__path__[0]).rglob("*.py")):
                yield path.read_bytes()

    def files(self, lang: Language) -> dict[str, str]:
        """The text of each of the library's files, by name."""
        from pulsewright.codegen.library import generate_library  # a warm cache needs no translator

        def translate(output: Path) -> None:
            output.write_text(json.dumps(generate_library(self.model, self.fs, self.mains, lang)))

        if self.library:
            return self._read(self.library, lang)
        return dict(json.loads(cached("library.json", self.key(lang), translate).read_text()))

    def _read(self, folder: Path, lang: Language) -> dict[str, str]:
        files = {}
        for name in _FILES[lang]:
            path = min(folder.rglob(name), key=lambda found: len(found.parts), default=folder / name)
            try:
                files[name] = path.read_text(encoding="utf-8", errors="replace")
            except OSError as error:
                raise InputError(
                    f"{path}: cannot be read ({error.strerror}). "
                    f"Give a folder written by `pulsewright build --lang {lang}`."
                ) from error
            made_for = f"model {self.model.hash}, for {self.fs} Hz sampling and {self.mains} Hz mains"
            if made_for not in files[name]:
                raise InputError(
                    f"{path}: not generated from {made_for}. "
                    "Build it again with that --model, --fs and --mains."
                )
        return files
