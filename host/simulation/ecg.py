"""Draws one ECG lead, like lead II. Each of a beat's P, Q, R, S and T waves is a Gaussian."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .episodes import RHYTHMS, Beat, Episode, Floats, beats_of, ends_of, spans_of
from .noise import band_noise, baseline_wander, electrode_motion, mains_hum

ECG_LEVEL, ECG_HEIGHT, ECG_FULL_SCALE = 2048, 600, 4095  # counts of a 12-bit ADC


class _Wave(NamedTuple):
    height: float  # against a normal R wave
    centre_s: float  # from the beat's main peak, at 60 bpm
    rise_s: float  # the standard deviation before the centre
    fall_s: float  # and after it
    pace: float = 0.0  # the wave's times scale with this power of the interval


_P = _Wave(0.12, -0.16, 0.022, 0.02, pace=0.3)
_QRS_T = (
    _Wave(-0.08, -0.026, 0.007, 0.007),
    _Wave(1.0, 0.0, 0.011, 0.01),
    _Wave(-0.22, 0.027, 0.008, 0.011),
    _Wave(0.27, 0.28, 0.06, 0.038, pace=0.5),  # Bazett's rule
)
# A beat that starts in a ventricle has no P wave, a QRS of about 160 ms, and a T wave the other way up.
_VENTRICULAR = (
    _Wave(0.15, -0.065, 0.015, 0.015),
    _Wave(-1.3, 0.0, 0.03, 0.038),
    _Wave(0.55, 0.29, 0.09, 0.07, pace=0.5),
)


def _waves_of(beat: Beat) -> tuple[_Wave, ...]:
    if beat.premature or beat.kind == "ventricular_tachycardia":
        return _VENTRICULAR
    return _QRS_T if beat.kind == "atrial_fibrillation" else (_P, *_QRS_T)


def _add_beat(lead: Floats, fs: int, beat: Beat) -> None:
    first = max(0, int((beat.time_s - 0.35) * fs))
    t = np.arange(first, min(first + round(1.1 * fs), len(lead))) / fs - beat.time_s
    breathing = 1 + 0.05 * np.sin(2 * np.pi * 0.25 * beat.time_s)
    for wave in _waves_of(beat):
        offset_s = t / min(beat.interval_s, 1.5) ** wave.pace - wave.centre_s
        deviations = offset_s / np.where(offset_s < 0, wave.rise_s, wave.fall_s)
        lead[first : first + len(t)] += breathing * wave.height * np.exp(-(deviations**2) / 2)


def _fibrillation(count: int, fs: int, hertz: float, random: np.random.Generator) -> Floats:
    """A lopsided wave of height about 1, whose rate and height wander from one cycle to the next."""
    rate = hertz * np.exp(0.16 * band_noise(count, fs, 0.3, 3, random))
    phase = 2 * np.pi * np.cumsum(rate) / fs
    height = np.exp(0.3 * band_noise(count, fs, 0.2, 1.5, random))
    return height * (np.sin(phase) + 0.2 * np.sin(2 * phase + 1))


def draw_ecg(
    episodes: Sequence[Episode], fs: int, mains: int, random: np.random.Generator
) -> tuple[Floats, list[float]]:
    """The lead at `fs` Hz, in heights of a normal R wave, and the times of its beats' main peaks."""
    lead, peaks_s = np.zeros(round(ends_of(episodes)[-1] * fs)), []
    for beat in beats_of(episodes, random):
        if beat.kind != "ventricular_fibrillation":
            _add_beat(lead, fs, beat)
            peaks_s.append(beat.time_s)
    for episode, span in spans_of(episodes, fs):
        count = len(lead[span])
        if episode.kind == "atrial_fibrillation":
            lead[span] += 0.04 * _fibrillation(count, fs, 6.5, random)
        elif episode.kind == "ventricular_fibrillation":
            hertz = (episode.bpm or RHYTHMS[episode.kind].bpm) / 60
            lead[span] += 0.4 * _fibrillation(count, fs, hertz, random)
        elif episode.kind == "motion":
            lead[span] += 0.4 * electrode_motion(count, fs, random)
        elif episode.kind == "clipping":
            lead[span] = 200 * lead[span] - 10
        elif episode.kind == "no_contact":
            lead[span] = 100  # the amplifier rests on its upper rail
        elif episode.kind == "lead_off":  # the loose input floats away, and picks up the mains
            lead[span] = 1.8 + 0.1 * baseline_wander(count, fs, random) + mains_hum(count, fs, mains)
    return lead, peaks_s
