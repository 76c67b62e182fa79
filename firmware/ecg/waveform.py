"""What two seconds of ECG look like, whatever the beat detector made of them.

Ticks are shifted to within 2^12, so a sum of 250 differences is within 2^22, and 255 times it fits.
"""

from ..dsp.intmath import log2_q8, shift_to_fit
from ..subset import int16s
from .filter import ECG_HISTORY_TICKS, ECG_RATE, EcgFilter, ecg_back

ECG_SPAN_TICKS = 2 * ECG_RATE
ECG_STRIDE_TICKS = 4  # over which a slope is taken where noise must not count
ECG_FLAT_SLOPE_SHIFT = 3  # a slope under 1 / 2^3 of the steepest is flat
ECG_CURVATURE_SCALE = 128  # Q7
ECG_FREQUENCY_SCALE = 200  # gives a sine about 10 counts for each hertz
ECG_MAX_HALF_PERIOD_TICKS = 32  # 2 Hz


class EcgWaveform:
    """Measures of the span, each from 0 to 255, and the sums behind them."""

    def __init__(self) -> None:
        self.leak = 0  # the VF filter's leakage, Q8
        self.flat_ticks = 0  # with a slope far under the steepest
        self.low_slope_ticks = 0  # with a slope under half the mean
        self.curvature = 0  # second differences over first
        self.frequency = 0  # mean slope over mean magnitude
        self.log_amplitude = 0  # 256 log2 of the mean magnitude; not limited to 255
        self.area = 0  # the sum of magnitudes
        self.line_length = 0  # and of steps
        self.steepest = 0
        self.ticks = int16s(ECG_SPAN_TICKS)  # newest first


def ecg_waveform_copy(waveform: EcgWaveform, lead: EcgFilter) -> None:
    """The first of three passes, each short enough for one sample period."""
    bits = 0
    for i in range(ECG_HISTORY_TICKS):
        bits |= abs(lead.wave[i])
    shift = shift_to_fit(bits, 12)
    area = 1
    for back in range(ECG_SPAN_TICKS):
        value = ecg_back(lead, back) >> shift
        waveform.ticks[back] = value
        area += abs(value)
    waveform.area = area
    waveform.log_amplitude = log2_q8(area) + 256 * shift - log2_q8(ECG_SPAN_TICKS)


def ecg_waveform_sum(waveform: EcgWaveform) -> None:
    """The second pass."""
    line_length = 1
    second_differences = 0
    steepest = 0
    before = waveform.ticks[1] - waveform.ticks[0]
    for i in range(ECG_SPAN_TICKS - ECG_STRIDE_TICKS):
        step = waveform.ticks[i + 1] - waveform.ticks[i]
        line_length += abs(step)
        second_differences += abs(step - before)
        before = step
        steepest = max(steepest, abs(waveform.ticks[i + ECG_STRIDE_TICKS] - waveform.ticks[i]))
    waveform.line_length = line_length
    waveform.steepest = steepest
    waveform.curvature = min(second_differences * ECG_CURVATURE_SCALE // line_length, 255)
    waveform.frequency = min(line_length * ECG_FREQUENCY_SCALE // waveform.area, 255)


def ecg_waveform_count(waveform: EcgWaveform) -> None:
    """The last pass. The leak is that of Kuo and Dillman: a sine cancels itself half a period later."""
    half_period = (waveform.area * 22 // waveform.line_length + 3) // 7  # 22 / 7 is pi
    half_period = max(1, min(half_period, ECG_MAX_HALF_PERIOD_TICKS))
    flat_slope = waveform.steepest >> ECG_FLAT_SLOPE_SHIFT
    low_slope = waveform.line_length // (2 * ECG_SPAN_TICKS)
    flat_ticks = 0
    low_slope_ticks = 0
    for i in range(ECG_SPAN_TICKS - ECG_STRIDE_TICKS):
        if abs(waveform.ticks[i + ECG_STRIDE_TICKS] - waveform.ticks[i]) <= flat_slope:
            flat_ticks += 1
        if abs(waveform.ticks[i + 1] - waveform.ticks[i]) <= low_slope:
            low_slope_ticks += 1
    residual = 0
    total = 1
    for i in range(ECG_SPAN_TICKS - half_period):
        residual += abs(waveform.ticks[i] + waveform.ticks[i + half_period])
        total += abs(waveform.ticks[i]) + abs(waveform.ticks[i + half_period])
    waveform.flat_ticks = flat_ticks
    waveform.low_slope_ticks = low_slope_ticks
    waveform.leak = residual * 255 // total
