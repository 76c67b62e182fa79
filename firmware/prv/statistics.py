"""Statistics of a window of beats.

A series holds PRV_WINDOW values from 0 to 2^24, oldest first, so its sum is at most 2^29. `work` is
scratch space of the same length. Its `size` is any number with as many bits as its largest magnitude.
Ratios and shares are in Q12.
"""

from ..dsp.intmath import fraction, isqrt, shift_to_fit
from ..subset import Int32s, Uint8s, int32s

PRV_WINDOW_BITS = 5
PRV_WINDOW = 1 << PRV_WINDOW_BITS
PRV_STEPS = PRV_WINDOW - 1
PRV_MAX_RATIO = 256 << 12


class Series:
    """One value of each beat, with the sums that are kept up as beats come and go."""

    def __init__(self) -> None:
        self.total = 0
        self.turns = 0  # values above both neighbours or below both
        self.values = int32s(PRV_WINDOW)


def series_append(series: Series, value: int) -> None:
    series.total += value - series.values[0]
    for i in range(PRV_STEPS):
        series.values[i] = series.values[i + 1]
    series.values[PRV_STEPS] = value


def _turns(before: int, value: int, after: int) -> int:
    return 1 if (value > before and value > after) or (value < before and value < after) else 0


def series_count_turns(series: Series, value: int) -> None:
    """Bring `turns` up to date for a value that is about to be appended."""
    series.turns += _turns(series.values[PRV_STEPS - 1], series.values[PRV_STEPS], value)
    series.turns -= _turns(series.values[0], series.values[1], series.values[2])


def series_large_steps_gained(series: Series, value: int, limit: int) -> int:
    """How many more successive differences will exceed `limit` once `value` is appended: -1, 0 or 1."""
    entering = 1 if abs(value - series.values[PRV_STEPS]) > limit else 0
    return entering - (1 if abs(series.values[1] - series.values[0]) > limit else 0)


def series_rank_newest(values: Int32s, order: Uint8s, count: int) -> None:
    """After an append, update `order`, which held the places of the last `count` values from the least up."""
    rank = 0
    for i in range(count):
        if order[i] > 0:
            order[rank] = order[i] - 1
            rank += 1
    newest = values[PRV_STEPS]
    while rank > 0 and values[order[rank - 1]] > newest:
        order[rank] = order[rank - 1]
        rank -= 1
    order[rank] = PRV_STEPS


def series_quartile(values: Int32s, order: Uint8s, quarters: int) -> int:
    """Midway between the two values that have this many quarters of the window below and above them."""
    above = quarters * (PRV_WINDOW // 4)
    return (values[order[above - 1]] + values[order[above]]) >> 1


def series_ratio(top: int, bottom: int) -> int:
    """top / bottom, at most 256. Nothing over nothing is 0."""
    return min(fraction(top, max(bottom, 1), 12), PRV_MAX_RATIO)


def series_mean(series: Series) -> int:
    return (series.total + PRV_WINDOW // 2) >> PRV_WINDOW_BITS


def per_step(total: int) -> int:
    """total // PRV_STEPS without a division: each PRV_WINDOW in it is one PRV_STEPS, and one left over."""
    quotient = 0
    while total > PRV_STEPS:
        quotient += total >> PRV_WINDOW_BITS
        total = (total >> PRV_WINDOW_BITS) + (total & PRV_STEPS)
    return quotient + ((total + 1) >> PRV_WINDOW_BITS)


def series_scale(size: int, bits: int) -> int:
    """The right shift after which `size` just fits `bits` bits. It is negative for a shift to the left."""
    shift = -bits
    while size >= 16:
        size >>= 4
        shift += 4
    while size:
        size >>= 1
        shift += 1
    return shift


def _sum_of_squares(work: Int32s, count: int, shift: int) -> int:
    half = (1 << shift) >> 1
    total = 0
    for i in range(count):
        value = (work[i] + half) >> shift
        total += value * value
    return total


def _root_mean_square(work: Int32s, count: int, size: int) -> int:
    """The root of the sum of squares over PRV_STEPS. Scaled to 12 bits, 32 squares are at most 2^29."""
    shift = series_scale(size, 12)
    total = _sum_of_squares(work, count, max(shift, 0)) << (2 * max(-shift, 0))
    root = isqrt(per_step(total) * 16)  # two bits finer than the scaled values
    if shift >= 2:
        return root << (shift - 2)
    return (root + (1 << (1 - shift))) >> (2 - shift)


def series_centre(series: Series, work: Int32s) -> int:
    """Fill `work` with the series less its mean, and return the size of that."""
    mean = series_mean(series)
    size = 0
    for i in range(PRV_WINDOW):
        work[i] = series.values[i] - mean
        size |= abs(work[i])
    return size


def series_deviation(series: Series, work: Int32s) -> int:
    """The sample standard deviation (equation 11)."""
    size = series_centre(series, work)
    return _root_mean_square(work, PRV_WINDOW, size)


def _steps(values: Int32s, work: Int32s) -> int:
    size = 0
    for i in range(PRV_STEPS):
        work[i] = values[i + 1] - values[i]
        size |= abs(work[i])
    return size


def series_rms_step(series: Series, work: Int32s) -> int:
    """The RMS of successive differences (equation 12), which is Sd1 times the root of 2."""
    size = _steps(series.values, work)
    return _root_mean_square(work, PRV_STEPS, size)


def _pairs(values: Int32s, work: Int32s, centre: int) -> int:
    size = 0
    for i in range(PRV_STEPS):
        work[i] = values[i + 1] + values[i] - centre
        size |= abs(work[i])
    return size


def series_rms_pair(series: Series, work: Int32s) -> int:
    """The RMS of successive sums about the mean, which is Sd2 times the root of 2 (equation 22)."""
    size = _pairs(series.values, work, 2 * series_mean(series))
    return _root_mean_square(work, PRV_STEPS, size)


def series_ellipse_area(series: Series, work: Int32s) -> int:
    """Pi Sd1 Sd2 in whole units squared, of a Q8 series under 2^23 (equation 23).

    Sd1 Sd2 is at most the variance, so the area is under 2^30. Each factor is cut to 15 bits.
    """
    across = (series_rms_step(series, work) >> 1) * 201 >> 6  # 201 / 64 is pi
    along = series_rms_pair(series, work)
    across_shift = shift_to_fit(across, 15)
    along_shift = shift_to_fit(along, 15)
    area = (across >> across_shift) * (along >> along_shift)
    shift = 16 - across_shift - along_shift
    return area >> shift if shift >= 0 else area << -shift


def series_turning_share(series: Series) -> int:
    """The share of values above both neighbours or below both (equation 24)."""
    return (series.turns << 12) // PRV_WINDOW
