"""Draws a pulse. Each beat is the three-Gaussian wave of Chou et al. (2019): systolic, incisura, dicrotic."""

from collections.abc import Sequence

import numpy as np

from .episodes import RHYTHMS, Episode, Floats, beats_of, ends_of, spans_of

LEVEL, HEIGHT, FULL_SCALE = 30_000, 4_000, 65_535  # ADC counts
_PREMATURE_STROKE = 0.5  # the heart has had less time to fill


def _add_beat(
    wave: Floats, fs: int, onset_s: float, interval_s: float, height: float, dicrotic: float
) -> float:
    """Add one pulse and return the time of its systolic peak."""
    stretch = min(interval_s / 0.83, 1.3) ** 0.5  # systole shortens less than the interval does
    first = int(onset_s * fs)
    t = (np.arange(first, min(first + round(1.2 * fs), len(wave))) / fs - onset_s) / stretch
    fading = min(interval_s / 0.83, 1.0)  # reflections fade at high rates
    waves = ((1.0, 0.18, 0.075), (0.4, 0.28, 0.09), (dicrotic * fading, 0.47, 0.11))
    for amplitude, centre, width in waves:
        wave[first : first + len(t)] += height * amplitude * np.exp(-(((t - centre) / width) ** 2))
    return float(onset_s + 0.19 * stretch)


def _lurches(count: int, fs: int, random: np.random.Generator) -> Floats:
    knots = np.cumsum(random.uniform(0.08, 0.5, 2 + 13 * count // fs))
    return np.interp(np.arange(count) / fs, knots, random.normal(0, 2.5, len(knots)))


def draw_pulse(
    episodes: Sequence[Episode], fs: int, dicrotic: float, random: np.random.Generator
) -> tuple[Floats, list[float]]:
    """The wave at `fs` Hz, in heights of a normal pulse, and the times of its systolic peaks."""
    wave, peaks_s = np.zeros(round(ends_of(episodes)[-1] * fs)), []
    for beat in beats_of(episodes, random):
        stroke = _PREMATURE_STROKE if beat.premature else RHYTHMS.get(beat.kind, RHYTHMS["normal"]).stroke
        height = stroke * (1 + 0.05 * np.sin(2 * np.pi * 0.25 * beat.time_s)) * beat.variation
        peaks_s.append(_add_beat(wave, fs, beat.time_s, beat.interval_s, height, dicrotic))
    for episode, span in spans_of(episodes, fs):
        if episode.kind == "motion":
            wave[span] += _lurches(len(wave[span]), fs, random)
        elif episode.kind == "clipping":
            wave[span] = 40 * wave[span] - 10
        elif episode.kind == "no_contact":
            wave[span] = (200 - LEVEL) / HEIGHT  # no light comes back
    return wave, peaks_s
