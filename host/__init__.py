"""Pulse recordings in, bit-exact rhythm-alarm firmware out. A research tool, not a medical device.

Each name here is imported when it is first used, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from pulsewright import moved

if TYPE_CHECKING:
    from pulsewright.analysis import Analysis
    from pulsewright.api import analyze, evaluate, export, report, train, verify
    from pulsewright.building import build
    from pulsewright.codegen.model import Model
    from pulsewright.datasets.record import Labelled
    from pulsewright.errors import InputError
    from pulsewright.exporting.trees import export_trees
    from pulsewright.model_file import load_model, save_model
    from pulsewright.recordings import Recording, read_recording
    from pulsewright.reports.models import report_model
    from pulsewright.simulation import Episode, simulate
    from pulsewright.trace import Settings

__all__ = [
    "Analysis",
    "Episode",
    "InputError",
    "Labelled",
    "Model",
    "Recording",
    "Settings",
    "analyze",
    "build",
    "evaluate",
    "export",
    "export_trees",
    "load_model",
    "read_recording",
    "report",
    "report_model",
    "save_model",
    "simulate",
    "train",
    "verify",
]

_HOMES = {
    "analysis": ("Analysis",),
    "api": ("analyze", "evaluate", "export", "report", "train", "verify"),
    "building": ("build",),
    "codegen.model": ("Model",),
    "errors": ("InputError",),
    "exporting.trees": ("export_trees",),
    "datasets.record": ("Labelled",),
    "model_file": ("load_model", "save_model"),
    "recordings": ("Recording", "read_recording"),
    "reports.models": ("report_model",),
    "simulation": ("Episode", "simulate"),
    "trace": ("Settings",),
}

moved.install()


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


if not TYPE_CHECKING:  # or a misspelt name would pass the type checker

    def __getattr__(name):
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
