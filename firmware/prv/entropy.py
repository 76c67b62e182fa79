"""Three entropies of a window of beats, in Q12. Counts are under 2^9 and their logarithms under 2^16."""

from ..dsp.intmath import log2_q12
from ..subset import Int32s
from .statistics import PRV_STEPS, PRV_WINDOW, series_deviation, series_insert

SHANNON_BITS = 4  # 16 bins
PATTERN_LENGTH = 5
PATTERN_COUNT = PRV_WINDOW - PATTERN_LENGTH + 1
SAMPEN_TEMPLATES = PRV_WINDOW - 2
SAMPEN_PAIRS = SAMPEN_TEMPLATES * (SAMPEN_TEMPLATES - 1) // 2
SAMPEN_TOLERANCE_SHIFT = 2  # r is 1 / 2^2 of the standard deviation
LN_2_Q12 = 2839


def _entropy_of_runs(ordered: Int32s, count: int) -> int:
    """The entropy in bits of `count` symbols, of which equal ones are adjacent."""
    weighted = 0
    start = 0
    for end in range(1, count + 1):
        if end == count or ordered[end] != ordered[start]:
            if end - start > 1:
                weighted += (end - start) * log2_q12(end - start)
            start = end
    return log2_q12(count) - weighted // count


def shannon_entropy(ordered: Int32s) -> int:
    """Of 16 equal bins from the least value to the greatest, scaled to 0..1 (equation 25).

    Overwrites the ascending values, which are at most 2^24, with their bins.
    """
    least = ordered[0]
    span = ordered[PRV_STEPS] - least
    level = 0
    for i in range(PRV_WINDOW):
        while level < (1 << SHANNON_BITS) - 1 and (ordered[i] - least) << SHANNON_BITS >= (level + 1) * span:
            level += 1
        ordered[i] = level
    return _entropy_of_runs(ordered, PRV_WINDOW) // SHANNON_BITS


def permutation_entropy(series: Int32s, work: Int32s) -> int:
    """In bits, of the orders of five successive values (equation 28). Of equals, the earlier is less."""
    for start in range(PATTERN_COUNT):
        pattern = 0
        for later in range(start + 1, start + PATTERN_LENGTH):
            for earlier in range(start, later):
                pattern = 2 * pattern + (1 if series[earlier] > series[later] else 0)
        series_insert(work, start, pattern)
    return _entropy_of_runs(work, PATTERN_COUNT)


def natural_log_ratio(top: int, bottom: int) -> int:
    """ln(top / bottom), for both of 1 or more."""
    return ((log2_q12(top) - log2_q12(bottom)) * LN_2_Q12 + 2048) >> 12


def sample_entropy(series: Int32s, work: Int32s) -> int:
    """In nats, with m = 2 and r a quarter of the standard deviation (equation 26).

    Where no three values match, it is the most that a window can show, ln(SAMPEN_PAIRS).
    """
    tolerance = series_deviation(series, work) >> SAMPEN_TOLERANCE_SHIFT
    twos = 0
    threes = 0
    for i in range(1, SAMPEN_TEMPLATES):
        for j in range(i):
            if abs(series[i] - series[j]) <= tolerance and abs(series[i + 1] - series[j + 1]) <= tolerance:
                twos += 1
                if abs(series[i + 2] - series[j + 2]) <= tolerance:
                    threes += 1
    if threes == 0:
        return natural_log_ratio(SAMPEN_PAIRS, 1)
    return natural_log_ratio(twos, threes)
