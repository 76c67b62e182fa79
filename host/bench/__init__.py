"""Measures size and speed, with peers side by side where they are installed. See docs/benchmarks.md."""

from collections.abc import Callable

from pulsewright.codegen.binding import bind
from pulsewright.model_choice import ModelSource, model_for_signal
from pulsewright.recordings import Recording
from pulsewright.toolchain.sources import Build

from .cortex import measure_cortex
from .desktop import measure_commands, measure_desktop
from .heap import measure_heap
from .peers import Figures, merged
from .signals import at_rate, simulated_tour
from .trees import measure_trees

__all__ = ["bench"]

_SIMULATED = "no recording was given or found, so the figures are for the simulator's tour, not a real signal"


def bench(
    recording: Recording | None = None,
    model: ModelSource = None,
    fs: int = 100,
    progress: Callable[[str], object] = lambda _: None,
) -> Figures:
    """Every figure, by its key. One that needs a missing package is None, and `notes` says which."""
    tour = simulated_tour(fs)
    source = recording or tour
    chosen = model_for_signal(model, source.signal, source.name)
    bind(chosen, fs)  # refuses a rate before any time is spent
    build, signal = Build(chosen, fs), at_rate(source, fs)
    parts: dict[str, Callable[[], Figures]] = {
        "Cortex-M0+": lambda: measure_cortex(build, signal, tour),
        "MicroPython": lambda: measure_heap(build, signal),
        "the trees": lambda: measure_trees(chosen),
        "this computer": lambda: measure_desktop(build, signal),
        "the command line": lambda: measure_commands(chosen, source),
    }
    figures: Figures = {"model": chosen.hash, "fs": fs, "recording": source.name}
    figures["notes"] = [] if recording else [_SIMULATED]
    for name, measure in parts.items():
        progress(f"measuring {name}")
        figures = merged(figures, measure())
    return figures
