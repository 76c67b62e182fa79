"""Corrected beats in place of the detector's: the manual calibration of Chou et al. (2022)."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from pulsewright.analysis import PARSING, Analysis, Corrections, Unusable
from pulsewright.codegen.model import Model
from pulsewright.codegen.reference import load_reference
from pulsewright.datasets.record import BeatsSource
from pulsewright.datasets.sheet import Column, read_sheet
from pulsewright.errors import InputError
from pulsewright.firmware.core.observation import LONGEST_MS
from pulsewright.firmware.core.rules import MINUTE_MS, RATE_INTERVALS
from pulsewright.recordings.recording import SENSOR_OFF, Recording
from pulsewright.running import Decisions, Floats, Ints, count_votes

SAME_BEAT_S = 0.05  # nearer than this, two times are one beat
LONGEST_HIDDEN_S = 3  # a longer interval is believed only if the signal was usable throughout
LONGEST_UPSTROKE_S = 0.4

_TIME = Column(("time", "t", "beat", "beats", "peak"), required=True, is_time=True)


def read_beats(source: BeatsSource, duration_s: float) -> Floats:
    """Sorted times in seconds, from the `time_s` column of a file or from an array."""
    name = str(source) if isinstance(source, str | Path) else "the corrected beats"
    if isinstance(source, str | Path):
        rows = read_sheet(Path(source), [_TIME], "Keep the time_s heading that `export` wrote.")
        source = [at_s for row in rows if (at_s := row.seconds("time", fractional=True)) is not None]
    times_s: Floats = np.unique(np.asarray(source, np.float64).round(3))
    if len(times_s) < 2:
        raise InputError(f"{name}: there are fewer than two beats. Give a time in seconds for each beat.")
    for at_s in (times_s[0], times_s[-1]):
        if not 0 <= at_s <= duration_s:
            raise InputError(
                f"{name}: a beat at {at_s:g} s lies outside the recording's {duration_s:g} s. "
                "Give the beats of this recording, in seconds."
            )
    for at_s in times_s[1:][np.diff(times_s) < SAME_BEAT_S][:1]:
        raise InputError(f"{name}: two beats at {at_s:g} s are under {SAME_BEAT_S} s apart. Remove one.")
    return times_s


def _overlaps_s(beats_s: Floats, spans: Iterable[Unusable]) -> Floats:
    """How much of the interval before each beat these spans fill."""
    edges = np.array([(0.0, 0.0), *((span.start_s, span.end_s) for span in spans)])
    totals = np.cumsum(np.diff(edges) * [0, 1])
    return np.asarray(np.diff(np.interp(beats_s, edges.ravel(), totals), prepend=0))


def _lacking(times_s: Floats, others_s: Floats) -> Floats:
    near = np.searchsorted(others_s, times_s + SAME_BEAT_S) - np.searchsorted(others_s, times_s - SAME_BEAT_S)
    return np.asarray(times_s[near == 0])


def with_beats(analysis: Analysis, source: BeatsSource) -> Analysis:
    """Put in corrected beats, with their intervals and rates. Alarms and spans stay the device's."""
    beats_s = read_beats(source, analysis.duration_s)
    lengths_s = np.diff(beats_s, prepend=beats_s[0])
    unknown = _overlaps_s(beats_s, (span for span in analysis.unusable if span.reason == "gap")) > 0.1
    unknown |= (lengths_s > LONGEST_HIDDEN_S) & (_overlaps_s(beats_s, analysis.unusable) > 0)
    intervals_ms = np.where(unknown | (lengths_s >= LONGEST_MS / 1000), 0, np.rint(1000 * lengths_s))
    counts, totals = (
        np.convolve(values, np.ones(RATE_INTERVALS))[: len(beats_s)]
        for values in (intervals_ms > 0, intervals_ms)
    )
    rates_bpm = np.rint(MINUTE_MS * counts / np.maximum(totals, 1)) * (intervals_ms > 0)
    return replace(
        analysis,
        beats_s=beats_s,
        intervals_ms=intervals_ms.astype(np.int32),
        rates_bpm=rates_bpm.astype(np.int32),
        corrections=Corrections(_lacking(beats_s, analysis.beats_s), _lacking(analysis.beats_s, beats_s)),
    )


def _height(recording: Recording, peak_s: float, interval_ms: int) -> int:
    """From the foot to the peak, in the samples summed over 40 ms."""
    width = max(recording.fs // 25, 1)
    foot_s = max(peak_s - min(interval_ms / 1000, LONGEST_UPSTROKE_S), 0)
    rise = recording.samples[int(foot_s * recording.fs) : int(peak_s * recording.fs) + 2 * width]
    rise = rise[rise > SENSOR_OFF]
    if len(rise) <= width:
        return 0
    smooth = np.convolve(rise, np.full(width, 4 / width), "valid")
    return round(float((smooth - np.minimum.accumulate(smooth)).max()))


def prv_of_beats(recording: Recording, analysis: Analysis, names: Sequence[str]) -> tuple[Floats, Ints]:
    """Run the device's PRV code on the analysis's beats. Gives each full window's time and features."""
    slots = {f"SLOT_{name.upper()}": slot for slot, name in enumerate(names)}
    with PARSING:
        prv = load_reference(slots, entry="prv.features")
    window, times_s, rows = prv.Prv(), [], []
    for peak_s, interval_ms in zip(analysis.beats_s.tolist(), analysis.intervals_ms.tolist(), strict=True):
        if interval_ms:
            prv.prv_add(window, interval_ms, _height(recording, peak_s, interval_ms))
        else:
            prv.prv_clear(window)
        if prv.prv_ready(window):
            rows.append([0] * len(names))
            prv.prv_features(window, rows[-1])
            times_s.append(peak_s)
    return np.array(times_s), np.array(rows, np.int32).reshape(len(rows), len(names))


def redecide(recording: Recording, model: Model, corrected: Analysis, decisions: Decisions) -> Decisions:
    """The decisions, with their PRV features computed from corrected beats.

    The chou2022 pipeline has no other features, and decides at each beat.
    """

    columns = [column for column, name in enumerate(model.features) if name.startswith("prv_")]
    if not columns:
        return decisions
    times_s, features = prv_of_beats(recording, corrected, [model.features[column] for column in columns])
    usable = np.ones(len(times_s), np.bool_)
    if model.pipeline != "chou2022":
        latest = np.pad(features, ((1, 0), (0, 0)))[np.searchsorted(times_s, decisions.times_s, "right")]
        times_s, usable, features = decisions.times_s, decisions.usable, decisions.features.copy()
        features[:, columns] = latest
    return Decisions(times_s, usable, features, count_votes(model.trees, model.biases, features))
