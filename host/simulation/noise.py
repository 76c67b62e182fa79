"""What disturbs a signal. Each function returns `count` samples at `fs` Hz."""

import numpy as np

from .episodes import Floats

_SHORTEST_S = 32  # enough to resolve the lowest band, however few samples are wanted


def band_noise(count: int, fs: int, low_hz: float, high_hz: float, random: np.random.Generator) -> Floats:
    """Gaussian noise with an RMS of 1, all of it between two frequencies."""
    length = 1 << max(count, _SHORTEST_S * fs).bit_length()
    spectrum = np.fft.rfft(random.normal(size=length))
    hertz = np.fft.rfftfreq(length, 1 / fs)
    spectrum[(hertz < low_hz) | (hertz > high_hz)] = 0
    noise: Floats = np.fft.irfft(spectrum)
    noise /= noise.std()
    return noise[:count]


def mains_hum(count: int, fs: int, mains: int) -> Floats:
    """A sine of height 1 at the mains frequency. It aliases if `fs` is too low, as a converter's would."""
    hum: Floats = np.sin(2 * np.pi * mains * np.arange(count) / fs + 1)
    return hum


def baseline_wander(count: int, fs: int, random: np.random.Generator) -> Floats:
    """The slow drift that breathing and sweat cause, with an RMS of 1."""
    return band_noise(count, fs, 0.05, 0.5, random)


def muscle_noise(count: int, fs: int, random: np.random.Generator) -> Floats:
    """The hiss of tense muscles, which waxes and wanes, with an RMS of about 1."""
    tension = np.exp(0.4 * band_noise(count, fs, 0.05, 1, random) - 0.16)
    return tension * band_noise(count, fs, min(20, fs / 4), 150, random)


def electrode_motion(count: int, fs: int, random: np.random.Generator) -> Floats:
    """The swings of a tugged electrode, in bursts that reach into the QRS band, with an RMS of about 1."""
    bursts = np.exp(0.7 * band_noise(count, fs, 0.1, 1.5, random) - 0.49)
    return 0.9 * band_noise(count, fs, 0.2, 2, random) + 0.4 * bursts * band_noise(count, fs, 2, 10, random)
