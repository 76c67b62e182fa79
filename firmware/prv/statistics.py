"""Statistics of a window of beats.

A series holds PRV_WINDOW values from 0 to 2^24, oldest first, so its sum is at most 2^29.
`work` is scratch space of the same length. Ratios and shares are in Q12.
"""

from ..dsp.intmath import fraction, isqrt, shift_to_fit
from ..subset import Int32s

PRV_WINDOW = 32
PRV_STEPS = PRV_WINDOW - 1
PRV_MAX_RATIO = 256 << 12


def series_append(series: Int32s, value: int) -> None:
    for i in range(PRV_STEPS):
        series[i] = series[i + 1]
    series[PRV_STEPS] = value


def series_ratio(top: int, bottom: int) -> int:
    """top / bottom, at most 256. Nothing over nothing is 0."""
    return min(fraction(top, max(bottom, 1), 12), PRV_MAX_RATIO)


def series_mean(series: Int32s) -> int:
    total = PRV_WINDOW // 2
    for i in range(PRV_WINDOW):
        total += series[i]
    return total // PRV_WINDOW


def series_normalise(work: Int32s, count: int, bits: int) -> int:
    """Scale `work` so that its largest magnitude just fits `bits` bits. Returns the right shift used."""
    largest = 0
    for i in range(count):
        largest |= abs(work[i])
    shift = shift_to_fit(largest, bits)
    if shift > 0:
        for i in range(count):
            work[i] = (work[i] + (1 << (shift - 1))) >> shift
        return shift
    while largest > 0 and largest << (1 - shift) < 1 << bits:
        shift -= 1
    for i in range(count):
        work[i] *= 1 << -shift
    return shift


def _root_mean_square(work: Int32s, count: int) -> int:
    """The root of the sum of squares over PRV_STEPS. Scaled to 12 bits, 32 squares are at most 2^29."""
    shift = series_normalise(work, count, 12)
    total = 0
    for i in range(count):
        total += work[i] * work[i]
    root = isqrt(total // PRV_STEPS * 16)  # two bits finer than `work`
    if shift >= 2:
        return root << (shift - 2)
    return (root + (1 << (1 - shift))) >> (2 - shift)


def series_centre(series: Int32s, work: Int32s) -> None:
    """Fill `work` with the series less its mean."""
    mean = series_mean(series)
    for i in range(PRV_WINDOW):
        work[i] = series[i] - mean


def series_deviation(series: Int32s, work: Int32s) -> int:
    """The sample standard deviation (equation 11)."""
    series_centre(series, work)
    return _root_mean_square(work, PRV_WINDOW)


def series_rms_step(series: Int32s, work: Int32s) -> int:
    """The RMS of successive differences (equation 12), which is Sd1 times the root of 2."""
    for i in range(PRV_STEPS):
        work[i] = series[i + 1] - series[i]
    return _root_mean_square(work, PRV_STEPS)


def series_rms_pair(series: Int32s, work: Int32s) -> int:
    """The RMS of successive sums about the mean, which is Sd2 times the root of 2 (equation 22)."""
    series_centre(series, work)
    for i in range(PRV_STEPS):
        work[i] += work[i + 1]
    return _root_mean_square(work, PRV_STEPS)


def series_ellipse_area(series: Int32s, work: Int32s) -> int:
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


def series_step_share(series: Int32s, limit: int) -> int:
    """The share of successive differences that exceed `limit` (equations 14 and 15)."""
    count = 0
    for i in range(PRV_STEPS):
        if abs(series[i + 1] - series[i]) > limit:
            count += 1
    return (count << 12) // PRV_STEPS


def series_turning_share(series: Int32s) -> int:
    """The share of values above both neighbours or below both (equation 24)."""
    count = 0
    for i in range(1, PRV_STEPS):
        if series[i] > max(series[i - 1], series[i + 1]) or series[i] < min(series[i - 1], series[i + 1]):
            count += 1
    return (count << 12) // PRV_WINDOW


def series_insert(ordered: Int32s, count: int, value: int) -> None:
    """Add a value to `count` ascending ones."""
    while count > 0 and ordered[count - 1] > value:
        ordered[count] = ordered[count - 1]
        count -= 1
    ordered[count] = value


def series_sort(series: Int32s, ordered: Int32s) -> None:
    for i in range(PRV_WINDOW):
        series_insert(ordered, i, series[i])


def series_quartile(ordered: Int32s, quarters: int) -> int:
    """Midway between the two values that have this many quarters of the window below and above them."""
    above = quarters * (PRV_WINDOW // 4)
    return (ordered[above - 1] + ordered[above]) >> 1
