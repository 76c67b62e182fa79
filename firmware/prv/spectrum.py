"""LF/HF from a Yule-Walker autoregressive model of a window of beats (equation 19).

The beats count as evenly spaced at their mean interval. Deviations are scaled to 11 bits, so no
autocorrelation exceeds 2^27, and the Schur recursion never outgrows the first of them. Coefficients
are in Q14: with every reflection under 1, their magnitudes sum to less than 2^8.
"""

from ..dsp.cosine import QUARTER_TURN, quadrant_cosine_q14
from ..dsp.intmath import fraction, times_q14
from ..subset import Int32s, int32s
from .statistics import PRV_WINDOW, Series, series_centre, series_ratio, series_scale

AR_ORDER = 8
AR_MAX_GAIN = 23000  # in Q11; twice its square is under 2^30
LF_FROM_MILLIHERTZ = 40
HF_FROM_MILLIHERTZ = 150
HF_TO_MILLIHERTZ = 400
BAND_STEP_MILLIHERTZ = 10
AR_MAX_NARROW_SUM = 65000  # in Q14; under 2^16 by more than rounding can add
MICROTURNS_PER_1024 = 15625  # of an angle, of which a turn has 65536


class Autoregression:
    """Scratch space for one fit."""

    def __init__(self) -> None:
        self.wide = 0  # the coefficients after this one sum to at most AR_MAX_NARROW_SUM in magnitude
        self.forward = int32s(AR_ORDER + 1)
        self.backward = int32s(AR_ORDER + 1)
        self.coefficients = int32s(AR_ORDER + 1)


def _normalise(work: Int32s, shift: int) -> None:
    gain = 1 << max(-shift, 0)
    shift = max(shift, 0)
    half = (1 << shift) >> 1
    for i in range(PRV_WINDOW):
        work[i] = (work[i] * gain + half) >> shift


def _autocorrelation(deviations: Int32s, lag: int) -> int:
    total = 0
    for i in range(PRV_WINDOW - lag):
        total += deviations[i] * deviations[i + lag]
    return total


def _raise_order(model: Autoregression, order: int) -> None:
    """One step of the Schur recursion, and of Levinson's for the coefficients."""
    reflection = min(fraction(abs(model.forward[order]), max(model.backward[order - 1], 1), 14), 16383)
    if model.forward[order] > 0:
        reflection = -reflection
    for lag in range(AR_ORDER - 1, order - 1, -1):
        model.forward[lag + 1] += times_q14(model.backward[lag], reflection)
        model.backward[lag] = model.backward[lag - 1] + times_q14(model.forward[lag], reflection)
    model.coefficients[order] = reflection
    for i in range(1, order // 2 + 1):
        low = model.coefficients[i]
        high = model.coefficients[order - i]
        model.coefficients[i] = low + times_q14(high, reflection)
        model.coefficients[order - i] = high + times_q14(low, reflection)


def _fit(model: Autoregression, deviations: Int32s) -> None:
    for lag in range(AR_ORDER + 1):
        model.forward[lag] = _autocorrelation(deviations, lag)
        model.backward[lag] = model.forward[lag]
    model.coefficients[0] = 1 << 14
    for order in range(1, AR_ORDER + 1):
        _raise_order(model, order)
    model.wide = AR_ORDER - 1
    total = abs(model.coefficients[AR_ORDER])  # a reflection, so under 2^14
    while model.wide > 0 and total + abs(model.coefficients[model.wide]) <= AR_MAX_NARROW_SUM:
        total += abs(model.coefficients[model.wide])
        model.wide -= 1


def _squared_gain(model: Autoregression, cosine: int, sine: int) -> int:
    """Of the whitening filter at one frequency, in Q16, by Horner's rule.

    While the partial sums are sure to be under 2^16, their products fit without times_q14.
    """
    real = (model.coefficients[AR_ORDER] * cosine >> 14) + model.coefficients[AR_ORDER - 1]
    imaginary = model.coefficients[AR_ORDER] * sine >> 14
    for i in range(AR_ORDER - 2, model.wide - 1, -1):
        turned = (real * cosine >> 14) - (imaginary * sine >> 14)
        imaginary = (real * sine >> 14) + (imaginary * cosine >> 14)
        real = turned + model.coefficients[i]
    for i in range(model.wide - 1, -1, -1):
        turned = times_q14(real, cosine) - times_q14(imaginary, sine)
        imaginary = times_q14(real, sine) + times_q14(imaginary, cosine)
        real = turned + model.coefficients[i]
    real = min(abs(real) >> 3, AR_MAX_GAIN)
    imaginary = min(abs(imaginary) >> 3, AR_MAX_GAIN)
    return (real * real + imaginary * imaginary) >> 6


def _power_at(model: Autoregression, angle: int) -> int:
    """2^13 over the squared gain, at most 2^24. The angle is at most half a turn."""
    from_quarter = abs(angle - QUARTER_TURN)
    sine = quadrant_cosine_q14(from_quarter)
    cosine = quadrant_cosine_q14(QUARTER_TURN - from_quarter)
    return (1 << 29) // max(_squared_gain(model, cosine if angle <= QUARTER_TURN else -cosine, sine), 32)


def _band_power(model: Autoregression, interval_ms: int, low: int, high: int) -> int:
    """The sum over at most 25 steps of a band, as far as half the pulse rate.

    The angle and its remainder advance by addition, which saves a division at each step.
    """
    first = (low + BAND_STEP_MILLIHERTZ // 2) * interval_ms  # in microturns a beat
    if first > 500000:
        return 0
    step = BAND_STEP_MILLIHERTZ * interval_ms
    angle = first * 1024 // MICROTURNS_PER_1024
    remainder = first * 1024 - angle * MICROTURNS_PER_1024
    angle_step = step * 1024 // MICROTURNS_PER_1024
    remainder_step = step * 1024 - angle_step * MICROTURNS_PER_1024
    total = 0
    for _ in range(min((high - low) // BAND_STEP_MILLIHERTZ, (500000 - first) // step + 1)):
        total += _power_at(model, angle)
        angle += angle_step
        remainder += remainder_step
        if remainder >= MICROTURNS_PER_1024:
            remainder -= MICROTURNS_PER_1024
            angle += 1
    return total


def low_to_high_ratio(model: Autoregression, series: Series, work: Int32s, interval_ms: int) -> int:
    """In Q12. It is 0 for a constant series, and for beats too slow to show the high band."""
    size = series_centre(series, work)
    if size == 0:
        return 0
    _normalise(work, series_scale(size, 11))
    _fit(model, work)
    high = _band_power(model, interval_ms, HF_FROM_MILLIHERTZ, HF_TO_MILLIHERTZ)
    if high == 0:
        return 0
    return series_ratio(_band_power(model, interval_ms, LF_FROM_MILLIHERTZ, HF_FROM_MILLIHERTZ), high)
