"""Chooses the channel, its rate and its polarity, and says what was chosen."""

import re
from dataclasses import dataclass

import numpy as np

from pulsewright.recordings.names import Kind, index_of, kind_of, listing, words
from pulsewright.recordings.pulse_shape import shape_of
from pulsewright.recordings.recording import Signal
from pulsewright.recordings.source import (
    MAX_FS,
    MIN_FS,
    NO_SAMPLES,
    Channel,
    Floats,
    Request,
    Source,
    Unreadable,
    check_duration,
)

# What a name adds to a channel's likeness to a pulse.
_HEAD_START = {Kind.PLETH: 0.5, Kind.PRESSURE: 0.3, Kind.OPTICAL: 0.3, Kind.UNKNOWN: 0.0, Kind.RATE: -0.05}
_PULSE_LIKE = 0.35
_CLEAR = 0.3
_SHORTEST_S = 5
_MONITOR_NAME = re.compile(r"pleth|\b(a?bp|art)", re.IGNORECASE)
_GIVE_THE_WAVE = "Give the sensor's raw wave, at 25 Hz or more"


@dataclass(frozen=True)
class Choice:
    channel: Channel
    fs: float
    signal: Signal
    invert: bool
    notes: list[str]


def _start(channel: Channel) -> Floats:
    values = next(channel.blocks(), np.empty(0))
    return values[np.isfinite(values)]


def _likeness(channel: Channel, fs: float | None) -> float:
    likeness = shape_of(channel.blocks(), fs if fs and MIN_FS <= fs <= MAX_FS else 100).likeness
    values = _start(channel)
    # A logger's own beat marker or rate also changes with every beat, but is no wave.
    is_derived = len(np.unique(values)) <= 2 or np.mean(np.diff(values) != 0) < 0.05
    return min(likeness, 0.0) if is_derived else likeness


def _best_channel(source: Source, request: Request) -> int:
    kinds = {
        index: kind_of(channel.name, source.clinical)
        for index, channel in enumerate(source.channels)
        if not channel.is_clock
    }
    fast = {i: kind for i, kind in kinds.items() if (source.channels[i].fs or MIN_FS) >= MIN_FS}
    kinds = fast or kinds
    leads = [index for index, kind in kinds.items() if kind is Kind.ECG]
    waves = [index for index, kind in kinds.items() if kind in _HEAD_START]
    if leads and (request.signal == "ecg" or not waves):
        return leads[0]
    if not waves:
        names = listing([channel.name for channel in source.channels])
        raise Unreadable(f"has no pulse or ECG channel, only: {names}. Give --channel to read one of those.")
    named = min(waves, key=kinds.__getitem__)
    if source.clinical and kinds[named] <= Kind.PRESSURE:
        return named
    if len(waves) == 1 and not leads:
        return named
    scores = {}
    for index in waves:
        likeness = _likeness(source.channels[index], request.fs or source.channels[index].fs)
        # A flat channel that is named as the pulse is a lost sensor, which no other column replaces.
        scores[index] = max(likeness, 0 if kinds[index] <= Kind.PRESSURE else -1) + _HEAD_START[kinds[index]]
    best = next(index for index in waves if scores[index] >= max(scores.values()) - 0.01)
    doubtful = kinds[best] >= Kind.UNKNOWN and (source.clinical or scores[best] < _PULSE_LIKE)
    return leads[0] if leads and doubtful else best


def _holds_rates(channel: Channel) -> bool:
    """Whether the values could be beats a minute, or intervals under a name that says so."""
    values = _start(channel)
    values = values[values != 0]  # loggers write 0 until they have a rate
    if not len(values):
        return False
    low, high = np.quantile(values, (0.02, 0.98))
    intervals = any(word in ("rr", "rri", "ibi", "ppi", "nn") for word in words(channel.name))
    return intervals or bool(low >= 25 and high <= 230)


def _is_rate_series(channel: Channel, fs: float | None) -> bool:
    if not _holds_rates(channel):
        return False
    kind = kind_of(channel.name)
    if kind is Kind.RATE:
        return _likeness(channel, fs) < 0.6
    values = _start(channel)
    if fs is None or kind not in (Kind.UNKNOWN, Kind.OPTICAL) or np.any(values != np.rint(values)):
        return False
    shape = shape_of(channel.blocks(), fs)
    # Whole numbers that wander, where noise would jump about and a pulse would repeat.
    wanders = np.ptp(values) >= 5 and np.std(np.diff(values)) < 0.5 * np.std(values)
    return bool(wanders and shape.likeness < 0.45 and abs(shape.upness) < _CLEAR)


def _checked_rate(channel: Channel, source: Source, request: Request) -> float:
    fs = channel.fs if request.fs is None else request.fs
    if not channel.length:
        raise Unreadable(NO_SAMPLES)
    if fs is not None and not 0 < fs <= MAX_FS:
        raise Unreadable(f"a rate of {fs:g} Hz cannot be right. Give --fs from {MIN_FS} to {MAX_FS}.")
    if fs is not None and fs < MIN_FS:
        raise Unreadable(
            f"{fs:.3g} samples a second make a heart-rate series or a trend, not a pulse wave. "
            f"{_GIVE_THE_WAVE}, or --fs if that rate is wrong."
        )
    is_log = not source.clinical and channel.signal is None
    if request.channel is None and is_log and _is_rate_series(channel, fs):
        raise Unreadable(
            f"{listing([channel.name])} looks like a heart-rate series, not a pulse wave. "
            f"{_GIVE_THE_WAVE}, or --channel if this is one."
        )
    doubt = ""
    if (fs is None or channel.length < _SHORTEST_S * fs) and _holds_rates(channel):
        doubt = " If it is a heart-rate series, as its values suggest, the raw pulse wave is needed instead."
    if fs is None:
        raise Unreadable(
            f"holds no sample rate and no usable time stamps. Give the rate with --fs HZ.{doubt}"
        )
    check_duration(channel.length / fs)
    if channel.length < _SHORTEST_S * fs and is_log:
        raise Unreadable(
            f"is too short: {channel.length / fs:.2g} s at {fs:.4g} Hz, and {_SHORTEST_S} s is the least. "
            f"Record for longer, or check the rate (--fs).{doubt}"
        )
    return fs


def _polarity(channel: Channel, fs: float, notes: list[str]) -> bool:
    shape = shape_of(channel.blocks(), fs)
    if shape.likeness < _PULSE_LIKE:
        notes.append("no clear pulse in this channel: check --channel and --fs")
    invert = shape.upness < (-_CLEAR if _MONITOR_NAME.search(channel.name) else -_CLEAR / 3)
    verdict = "pulses point down, so inverted (--no-invert" if invert else "pulses point up (--invert"
    notes.append(f"{'polarity unclear; assuming ' * (abs(shape.upness) < _CLEAR)}{verdict} overrules)")
    return invert


def choose(source: Source, request: Request) -> Choice:
    names = [channel.name for channel in source.channels]
    if not names:
        raise Unreadable(NO_SAMPLES)
    notes = []
    if request.channel is not None:
        index = index_of(request.channel, names)
    else:
        index = _best_channel(source, request)
        if len(names) > 1:
            notes.append(f"reading {listing([names[index]])} (--channel takes: {listing(names)})")
    channel = source.channels[index]
    if source.load is not None:
        channel = source.load(index, notes)
        request = Request(request.channel, None, request.invert, request.signal)  # `load` applied the rate
    fs = _checked_rate(channel, source, request)

    kind = kind_of(channel.name, source.clinical)
    in_volts = source.clinical and kind is Kind.UNKNOWN and channel.unit.lower() in ("mv", "uv")
    by_name: Signal = "ecg" if kind is Kind.ECG or in_volts else "pulse"
    signal = channel.signal or (request.signal if kind is Kind.UNKNOWN else None) or by_name
    if signal == "ecg" and (request.channel, request.signal, channel.signal) == (None, None, None):
        notes.append("no pulse channel, so the ECG is read")
    if request.invert is not None:
        invert = request.invert
    elif channel.upright or signal == "ecg" or (source.clinical and _MONITOR_NAME.search(channel.name)):
        invert = channel.gain < 0
    else:
        invert = _polarity(channel, fs, notes)
    return Choice(channel, fs, signal, invert, notes)
