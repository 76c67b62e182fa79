"""LF/HF from a Yule-Walker autoregressive model of a window of beats (equation 19).

The beats count as evenly spaced at their mean interval. Deviations are scaled to 11 bits, so no
autocorrelation exceeds 2^27, and the Schur recursion never outgrows the first of them. Coefficients
are in Q14: with every reflection under 1, their magnitudes sum to less than 2^8.
"""

from ..dsp.cosine import cosine_q14, sine_q14
from ..dsp.intmath import fraction, times_q14
from ..subset import Int32s, int32s
from .statistics import PRV_WINDOW, series_centre, series_normalise, series_ratio

AR_ORDER = 8
AR_MAX_GAIN = 23000  # in Q11; twice its square is under 2^30
LF_FROM_MILLIHERTZ = 40
HF_FROM_MILLIHERTZ = 150
HF_TO_MILLIHERTZ = 400
BAND_STEP_MILLIHERTZ = 10


class Autoregression:
    """Scratch space for one fit."""

    def __init__(self) -> None:
        self.forward = int32s(AR_ORDER + 1)
        self.backward = int32s(AR_ORDER + 1)
        self.coefficients = int32s(AR_ORDER + 1)


def _autocorrelate(model: Autoregression, deviations: Int32s) -> None:
    for lag in range(AR_ORDER + 1):
        total = 0
        for i in range(lag, PRV_WINDOW):
            total += deviations[i] * deviations[i - lag]
        model.forward[lag] = total
        model.backward[lag] = total
        model.coefficients[lag] = 0
    model.coefficients[0] = 1 << 14


def _raise_order(model: Autoregression, order: int) -> None:
    """One step of the Schur recursion, and of Levinson's for the coefficients."""
    reflection = min(fraction(abs(model.forward[order]), max(model.backward[order - 1], 1), 14), 16383)
    if model.forward[order] > 0:
        reflection = -reflection
    for lag in range(AR_ORDER, order - 1, -1):
        model.backward[lag] = model.backward[lag - 1] + times_q14(model.forward[lag], reflection)
        model.forward[lag] += times_q14(model.backward[lag - 1], reflection)
    for i in range(order // 2 + 1):
        low = model.coefficients[i]
        high = model.coefficients[order - i]
        model.coefficients[i] = low + times_q14(high, reflection)
        model.coefficients[order - i] = high + times_q14(low, reflection)


def _power_at(model: Autoregression, angle: int) -> int:
    """2^13 over the squared gain of the whitening filter, at most 2^24."""
    cosine = cosine_q14(angle)
    sine = sine_q14(angle)
    real = model.coefficients[AR_ORDER]
    imaginary = 0
    for i in range(AR_ORDER - 1, -1, -1):
        turned = times_q14(real, cosine) - times_q14(imaginary, sine)
        imaginary = times_q14(real, sine) + times_q14(imaginary, cosine)
        real = turned + model.coefficients[i]
    real = min(abs(real) >> 3, AR_MAX_GAIN)
    imaginary = min(abs(imaginary) >> 3, AR_MAX_GAIN)
    return (1 << 29) // max((real * real + imaginary * imaginary) >> 6, 32)


def _band_power(model: Autoregression, interval_ms: int, low: int, high: int) -> int:
    """The sum over at most 25 steps of a band, as far as half the pulse rate."""
    total = 0
    for millihertz in range(low + BAND_STEP_MILLIHERTZ // 2, high, BAND_STEP_MILLIHERTZ):
        microturns = millihertz * interval_ms
        if microturns <= 500000:
            total += _power_at(model, microturns * 1024 // 15625)
    return total


def low_to_high_ratio(model: Autoregression, series: Int32s, work: Int32s, interval_ms: int) -> int:
    """In Q12. It is 0 for a constant series, and for beats too slow to show the high band."""
    series_centre(series, work)
    series_normalise(work, PRV_WINDOW, 11)
    _autocorrelate(model, work)
    if model.forward[0] == 0:
        return 0
    for order in range(1, AR_ORDER + 1):
        _raise_order(model, order)
    high = _band_power(model, interval_ms, HF_FROM_MILLIHERTZ, HF_TO_MILLIHERTZ)
    if high == 0:
        return 0
    return series_ratio(_band_power(model, interval_ms, LF_FROM_MILLIHERTZ, HF_FROM_MILLIHERTZ), high)
