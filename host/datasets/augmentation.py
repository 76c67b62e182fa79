"""Variants of a labelled record. Each keeps its subject, and so its fold."""

from dataclasses import replace
from functools import partial

import numpy as np

from pulsewright.datasets.record import Labelled, Span
from pulsewright.recordings.recording import SENSOR_OFF, Recording
from pulsewright.recordings.resampling import resampled
from pulsewright.recordings.scaling import Scale
from pulsewright.recordings.source import slices


def played(speed: float, fs: int | None, recording: Recording) -> Recording:
    """The recording at `speed` times its pace, sampled at `fs` or at its own rate."""
    fs = fs or recording.fs
    known = (np.where(block > SENSOR_OFF, block, np.nan) for block in slices(recording.samples))
    blocks = resampled(known, recording.fs * speed, fs)
    samples = np.concatenate([np.empty(0, np.int32), *(Scale().apply(block, False) for block in blocks)])
    nearest = (np.arange(len(samples)) * (speed * recording.fs / fs)).astype(np.intp)
    activity = None if recording.activity is None else recording.activity.take(nearest, mode="clip")
    return replace(recording, samples=samples, fs=fs, activity=activity)


def at_speed(record: Labelled, speed: float) -> Labelled:
    """The record with every rate `speed` times its own."""
    spans = [Span(label, start_s / speed, end_s / speed) for label, start_s, end_s in record.spans]
    return replace(record, labels=spans, changes=(*record.changes, partial(played, speed, None)))
