"""The functions that `pulsewright` offers at its top level. See docs/api.md.

A recording is a path, a one-dimensional array with its rate `fs`, or a `Recording`. `channel` and
`invert` overrule what the reader finds. A model is a `Model`, a path, or None for the bundled one.
Bad input raises `InputError`. The heavy libraries load only when a function needs them.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

from pulsewright import analysis, verification
from pulsewright.codegen.model import Model
from pulsewright.datasets.corrected_beats import with_beats
from pulsewright.datasets.record import BeatsSource
from pulsewright.inputs import RecordingSource, opened
from pulsewright.model_choice import ModelSource, given_model, model_for_signal, signal_of
from pulsewright.parallel import Workers
from pulsewright.recordings import RecordingStream
from pulsewright.trace import Settings

if TYPE_CHECKING:
    from pulsewright.datasets.finding import Data


class RunOptions(TypedDict, total=False):
    """How one recording is read and monitored."""

    channel: str | None
    invert: bool | None
    model: ModelSource
    settings: Settings
    mains: int


class LabelOptions(TypedDict, total=False):
    """How labelled recordings are read. `rename` maps labels to new names, and "" leaves one out."""

    channel: str | None
    fs: float | None
    invert: bool | None
    annotations: str | None
    rename: Mapping[str, str]


def _prepared(
    recording: RecordingSource,
    fs: float | None,
    channel: str | None = None,
    invert: bool | None = None,
    model: ModelSource = None,
    settings: Settings = Settings(),  # noqa: B008 (frozen)
    mains: int = 50,
) -> tuple[RecordingStream, Model, Settings, int]:
    given = given_model(model)
    stream = opened(recording, fs, channel, invert, signal_of(given))
    return stream, model_for_signal(given, stream.signal, stream.name), settings, mains


def analyze(
    recording: RecordingSource,
    fs: float | None = None,
    *,
    beats: BeatsSource | None = None,
    **options: Unpack[RunOptions],
) -> analysis.Analysis:
    """The beats, alarms, rhythms and unusable spans that the device would have given.

    `beats` are corrected ones, as a file or times in seconds, which replace the detector's.
    """
    found = analysis.analyze(*_prepared(recording, fs, **options))
    return found if beats is None else with_beats(found, beats)


def report(
    recording: RecordingSource,
    out: str | Path,
    fs: float | None = None,
    *,
    beats: BeatsSource | None = None,
    **options: Unpack[RunOptions],
) -> analysis.Analysis:
    """Analyse a recording, and write it to `out` as a web page."""
    from pulsewright.reports.recordings import make_chapter, write_recordings_page

    stream, model, settings, mains = _prepared(recording, fs, **options)
    found = analyze(stream, beats=beats, model=model, settings=settings, mains=mains)
    write_recordings_page(Path(out), [make_chapter(stream, found, model)], settings)
    return found


def export(
    recording: RecordingSource,
    out: str | Path,
    fs: float | None = None,
    *,
    beats: BeatsSource | None = None,
    prv: bool = False,
    waves: bool = False,
    force: bool = False,
    **options: Unpack[RunOptions],
) -> list[Path]:
    """Write beats, features and events into the folder `out`, and return the files."""
    from pulsewright.exporting.tables import Wanted, export_recording, stems

    stream, model, settings, mains = _prepared(recording, fs, **options)
    stem = Path(out, *stems([stream.name]))
    return export_recording(stream.read(), stem, model, settings, mains, Wanted(beats, prv, waves, force))


def verify(
    recording: RecordingSource, target: str = "c", fs: float | None = None, **options: Unpack[RunOptions]
) -> verification.Verification:
    """Run a recording on `target` and on the reference, and count the values that differ."""
    stream, model, settings, mains = _prepared(recording, fs, **options)
    return verification.verify(stream.read(), target, model, settings, mains)


def train(
    data: "Data",
    preset: str | None = None,
    *,
    flash_bytes: int | None = None,
    features: int | None = None,
    seed: int = 0,
    jobs: int = 1,
    dask: str | None = None,
    **options: Unpack[LabelOptions],
) -> Model:
    """Train on `Labelled` arrays or files, a manifest, or WFDB records.

    The model's `training["scores"]` are from subjects that each fold's model never saw.
    """
    from pulsewright.datasets.finding import Reading
    from pulsewright.training.train import train as train_any

    return train_any(
        data,
        preset,
        reading=Reading(**options),
        flash_bytes=flash_bytes,
        features=features,
        seed=seed,
        workers=Workers(jobs, dask),
    )


def evaluate(
    data: "Data",
    model: ModelSource = None,
    *,
    settings: Settings = Settings(),  # noqa: B008 (frozen)
    mains: int = 50,
    jobs: int = 1,
    dask: str | None = None,
    **options: Unpack[LabelOptions],
) -> dict[str, Any]:
    """The scores that `evaluate --json` prints, on any data that `train` takes."""
    from pulsewright.datasets.finding import Reading
    from pulsewright.evaluation.evaluate import evaluate as evaluate_any

    return evaluate_any(data, model, Reading(**options), settings, mains, Workers(jobs, dask))[1]
