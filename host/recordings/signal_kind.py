"""Tells an ECG from a pulse by the wave itself.

An ECG's QRS complexes are brief bursts of power from 9 to 22 Hz, which come again with each beat. A pulse
has almost no power there, and noise has it all the time. Each 4 s of the wave is judged, and then they vote.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from pulsewright.recordings.pulse_shape import lively_windows, repetition, skewness
from pulsewright.recordings.recording import Signal
from pulsewright.recordings.resampling import resampled
from pulsewright.recordings.source import Floats

_FS = 100
_WINDOW = 4 * _FS


@dataclass(frozen=True)
class Votes:
    """The share of the wave that looks like each thing."""

    ecg: float = 0.0
    pulse: float = 0.0
    smooth: float = 0.0  # like a pulse, but also like a few ECGs with wide complexes
    noise: float = 1.0  # steady noise, or a flat line

    @property
    def signal(self) -> Signal | None:
        """The signal, if the wave leaves no doubt."""
        if self.ecg >= 0.3 and self.pulse <= self.ecg / 4:
            return "ecg"
        return "pulse" if self.pulse >= 0.5 and self.ecg <= 0.1 else None

    @property
    def leans_to_pulse(self) -> bool:
        return self.smooth >= 0.4 and self.ecg <= 0.1


def _kurtosis(rows: Floats) -> Floats:
    """3 for noise, less for a rounded wave, and more for brief peaks."""
    squares = rows * rows
    return np.asarray((squares * squares).mean(axis=1) / squares.mean(axis=1) ** 2)


def votes_of(blocks: Iterable[Floats], fs: float) -> Votes:
    """Judge the first 13 minutes in which the wave is not flat."""
    rows = lively_windows(resampled(blocks, fs, _FS), _WINDOW)
    if not len(rows):
        return Votes()
    width = rows.shape[1]
    hertz, spectrum = np.fft.rfftfreq(width, 1 / _FS), np.fft.rfft(rows)

    def band(low: float, high: float) -> Floats:
        return np.fft.irfft(spectrum * hertz**8 / (hertz**8 + low**8) / (1 + (hertz / high) ** 8), width)

    slow, qrs, whole = band(0.7, 5), band(9, 22), band(0.7, 22)
    sharpness = qrs.var(axis=1) / slow.var(axis=1)
    hiss = band(28, 40).var(axis=1) / qrs.var(axis=1)  # about 1 for white noise and for single spikes
    bursts, peaks = _kurtosis(qrs), _kurtosis(whole)
    one_sided = np.abs(skewness(np.diff(whole)))  # a pulse rises fast and falls slowly
    envelope = np.fft.irfft(np.fft.rfft(qrs * qrs) / (1 + (hertz / 4) ** 4), width)
    bursts_repeat = repetition(envelope - envelope.mean(axis=1, keepdims=True), _FS) > 0.45
    wave_repeats = repetition(slow, _FS) > 0.6

    # Steps are one-sided, and a pressure line that rings has no hiss at all.
    has_complexes = (sharpness > 0.04) & (bursts > 4.5) & (peaks > 3.2) & (peaks < 32) & (one_sided < 3)
    ecg = has_complexes & bursts_repeat & (hiss > 0.001) & (hiss < 0.4)
    rounded = (sharpness < 0.0008) | ((sharpness < 0.004) & (peaks < 3.5))
    steep = ((one_sided > 1.8) & (sharpness < 0.016)) | ((one_sided > 2.6) & (peaks < 3.2))
    noisy = (bursts < 3.8) & (hiss > 0.16) & (peaks < 3)
    pulse = rounded | (wave_repeats & (steep | (noisy & (sharpness < 0.12))))
    smooth = pulse | (sharpness < 0.006) | (wave_repeats & noisy)
    noise = (bursts < 4.5) & (peaks < 4) & (hiss > 0.16)
    return Votes(*(float(np.mean(vote)) for vote in (ecg, pulse, smooth, noise)))
