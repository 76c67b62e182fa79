"""Turns a labelled recording into rows to learn from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from pulsewright.codegen.model import Model
from pulsewright.labels.beats import Ints, with_beats
from pulsewright.labels.decisions import decide, redecide
from pulsewright.labels.labelled import Labelled, Span
from pulsewright.model_choice import signal_of
from pulsewright.recordings.recording import SENSOR_OFF, Recording
from pulsewright.recordings.resampling import resampled
from pulsewright.recordings.scaling import Scale
from pulsewright.recordings.source import slices

MAX_ROWS = 1500  # of each class in each recording
# After a change of label, the features still describe the rhythm before. The paper's span 32 beats.
SETTLING_S = {"wearable": 6, "ecg": 6, "chou2022": 16}


@dataclass(frozen=True, eq=False)
class Lesson:
    """The decisions of one recording, each with its label."""

    subject: str
    features: Ints
    labels: NDArray[np.str_]


def _played_at(recording: Recording, speed: float) -> Recording:
    known = (np.where(block > SENSOR_OFF, block, np.nan) for block in slices(recording.samples))
    blocks = resampled(known, recording.fs * speed, recording.fs)
    samples = np.concatenate([np.empty(0, np.int32), *(Scale().apply(block, False) for block in blocks)])
    if recording.activity is None:
        return replace(recording, samples=samples)
    moves = recording.activity.take((np.arange(len(samples)) * speed).astype(np.intp), mode="clip")
    return replace(recording, samples=samples, activity=moves)


def _settled(span: Span, seconds: float) -> Span:
    """A short event keeps its second half."""
    wait_s = min(seconds, (span.end_s - span.start_s) / 2) if span.start_s else 0
    return span._replace(start_s=span.start_s + wait_s)


def take_lesson(
    probe: Model, classes: Sequence[str], other_speeds: Sequence[float], item: Labelled
) -> Lesson:
    """The usable, settled decisions, evenly thinned. Corrected beats are used at their own speed only."""
    recording = item.read(signal_of(probe))
    analysis, decisions = decide(recording, probe)
    if item.beats is None:
        runs = {1.0: decisions} | {
            speed: decide(_played_at(recording, speed), probe)[1] for speed in other_speeds
        }
    else:
        runs = {1.0: redecide(recording, probe, with_beats(analysis, item.beats), decisions)}
    settled = replace(item, labels=[_settled(span, SETTLING_S[probe.pipeline]) for span in item.spans])
    labels = np.concatenate(
        [
            np.where(run.usable, settled.classes_at(run.times_s * speed, classes), -1)
            for speed, run in runs.items()
        ]
    )
    groups = (np.flatnonzero(labels == label) for label in range(len(classes)))
    rows = np.concatenate([group[:: 1 + len(group) // MAX_ROWS] for group in groups])
    features = np.concatenate([run.features for run in runs.values()])
    return Lesson(item.subject, features[rows], np.array(classes)[labels[rows]])
