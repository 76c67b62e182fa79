"""What two seconds of ECG look like, whatever the beat detector made of them.

Ticks are shifted to within 2^12, so a sum of 250 differences is within 2^22, and 255 times it fits.
"""

from ..dsp.intmath import log2_q8, shift_to_fit
from ..subset import int16s
from .filter import ECG_KEPT, ECG_RATE, EcgFilter, ecg_back

ECG_SPAN = 2 * ECG_RATE
ECG_STRIDE = 4  # ticks over which a slope is taken where noise must not count


class EcgWaveform:
    """Measures of the span, each from 0 to 255, and the sums behind them."""

    def __init__(self) -> None:
        self.leak = 0
        self.calm = 0
        self.level = 0
        self.bend = 0
        self.pitch = 0
        self.size = 0  # 256 log2 of the mean magnitude; not limited to 255
        self.area = 0  # the sum of magnitudes
        self.travel = 0  # and of steps
        self.steepest = 0
        self.ticks = int16s(ECG_SPAN)  # newest first


def ecg_waveform_copy(form: EcgWaveform, lead: EcgFilter) -> None:
    """The first of three passes, each short enough for one sample period."""
    bits = 0
    for i in range(ECG_KEPT):
        bits |= abs(lead.wave[i])
    shift = shift_to_fit(bits, 12)
    area = 1
    for back in range(ECG_SPAN):
        value = ecg_back(lead, back) >> shift
        form.ticks[back] = value
        area += abs(value)
    form.area = area
    form.size = log2_q8(area) + 256 * shift - log2_q8(ECG_SPAN)


def ecg_waveform_sum(form: EcgWaveform) -> None:
    """The second pass."""
    travel = 1
    bends = 0
    steepest = 0
    before = form.ticks[1] - form.ticks[0]
    for i in range(ECG_SPAN - ECG_STRIDE):
        step = form.ticks[i + 1] - form.ticks[i]
        travel += abs(step)
        bends += abs(step - before)
        before = step
        steepest = max(steepest, abs(form.ticks[i + ECG_STRIDE] - form.ticks[i]))
    form.travel = travel
    form.steepest = steepest
    form.bend = min(bends * 128 // travel, 255)
    form.pitch = min(travel * 200 // form.area, 255)


def ecg_waveform_count(form: EcgWaveform) -> None:
    """The last pass. The leak is that of Kuo and Dillman: a sine cancels itself half a period later."""
    half_period = max(1, min((form.area * 22 // form.travel + 3) // 7, 32))
    gentle = form.steepest >> 3
    small = form.travel // (2 * ECG_SPAN)
    calm = 0
    level = 0
    for i in range(ECG_SPAN - ECG_STRIDE):
        if abs(form.ticks[i + ECG_STRIDE] - form.ticks[i]) <= gentle:
            calm += 1
        if abs(form.ticks[i + 1] - form.ticks[i]) <= small:
            level += 1
    left = 0
    both = 1
    for i in range(ECG_SPAN - half_period):
        left += abs(form.ticks[i] + form.ticks[i + half_period])
        both += abs(form.ticks[i]) + abs(form.ticks[i + half_period])
    form.calm = calm
    form.level = level
    form.leak = left * 255 // both
