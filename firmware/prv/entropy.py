"""Three entropies of a window of beats, in Q12. Counts are under 2^9 and their logarithms under 2^16.

`order` lists the places of a window's values, from the least value up.
"""

from ..dsp.intmath import log2_q12
from ..subset import Int32s, Table, Uint8s, uint8s
from .statistics import PRV_STEPS, PRV_WINDOW

SHANNON_BITS = 4  # 16 bins
PATTERN_LENGTH = 5
PATTERN_KINDS = 120  # the orders that five values can be in
PATTERN_COUNT = PRV_WINDOW - PATTERN_LENGTH + 1
SAMPEN_TEMPLATES = PRV_WINDOW - 2
SAMPEN_PAIRS = SAMPEN_TEMPLATES * (SAMPEN_TEMPLATES - 1) // 2
SAMPEN_TOLERANCE_SHIFT = 2  # r is 1 / 2^2 of the standard deviation
LN_2_Q12 = 2839

# log2_q12 of each count up to PRV_WINDOW.
LOG2_OF_COUNT: Table = (
    0, 0, 4096, 6491, 8192, 9510, 10587, 11498, 12288, 12983, 13606,
    14169, 14683, 15156, 15594, 16002, 16384, 16742, 17079, 17399, 17702, 17990,
    18265, 18528, 18779, 19021, 19252, 19475, 19690, 19898, 20098, 20292, 20480,
)  # fmt: skip

# The bit of each place in a set. The last two places have none, since it would be out of range.
PLACE_BIT: Table = (
    1 << 0, 1 << 1, 1 << 2, 1 << 3, 1 << 4, 1 << 5, 1 << 6, 1 << 7, 1 << 8, 1 << 9,
    1 << 10, 1 << 11, 1 << 12, 1 << 13, 1 << 14, 1 << 15, 1 << 16, 1 << 17, 1 << 18, 1 << 19,
    1 << 20, 1 << 21, 1 << 22, 1 << 23, 1 << 24, 1 << 25, 1 << 26, 1 << 27, 1 << 28, 1 << 29,
    0, 0,
)  # fmt: skip


class Patterns:
    """How often each order of five successive values occurs in a window."""

    def __init__(self) -> None:
        self.weighted = 0  # the sum of n log2(n) over the counts
        self.counts = uint8s(PATTERN_KINDS)


def _weighted(count: int) -> int:
    return count * LOG2_OF_COUNT[count]


def shannon_entropy(values: Int32s, order: Uint8s) -> int:
    """Of 16 equal bins from the least value to the greatest, scaled to 0..1 (equation 25)."""
    least = values[order[0]]
    span = values[order[PRV_STEPS]] - least
    weighted = 0
    rank = 0
    for level in range(1, 1 << SHANNON_BITS):
        edge = least + ((level * span + (1 << SHANNON_BITS) - 1) >> SHANNON_BITS)
        start = rank
        while values[order[rank]] < edge:  # no edge is above the greatest value
            rank += 1
        weighted += _weighted(rank - start)
    weighted += _weighted(PRV_WINDOW - rank)
    return (LOG2_OF_COUNT[PRV_WINDOW] - weighted // PRV_WINDOW) // SHANNON_BITS


def patterns_clear(patterns: Patterns) -> None:
    patterns.weighted = 0
    for kind in range(PATTERN_KINDS):
        patterns.counts[kind] = 0


def _lehmer_code(values: Int32s, start: int) -> int:
    """Numbers the order of five values. Of equals, the earlier is less."""
    code = 0
    for later in range(1, PATTERN_LENGTH):
        code *= later + 1
        value = values[start + later]
        for earlier in range(start, start + later):
            if values[earlier] > value:
                code += 1
    return code


def patterns_count(patterns: Patterns, values: Int32s, start: int, change: int) -> None:
    """Count the five values from `start` in, with a `change` of 1, or out, with -1."""
    kind = _lehmer_code(values, start)
    count = patterns.counts[kind]
    patterns.counts[kind] = count + change
    patterns.weighted += _weighted(count + change) - _weighted(count)


def permutation_entropy(patterns: Patterns) -> int:
    """In bits (equation 28)."""
    return LOG2_OF_COUNT[PATTERN_COUNT] - patterns.weighted // PATTERN_COUNT


def _log2(x: int) -> int:
    return LOG2_OF_COUNT[x] if x <= PRV_WINDOW else log2_q12(x)


def natural_log_ratio(top: int, bottom: int) -> int:
    """ln(top / bottom), for both of 1 or more."""
    return ((_log2(top) - _log2(bottom)) * LN_2_Q12 + 2048) >> 12


def _mark_matches(values: Int32s, order: Uint8s, matches: Int32s, tolerance: int) -> None:
    """Give each value the set of places whose values are within `tolerance`. They are adjacent in `order`."""
    low = 0
    high = 0
    places = 0
    for rank in range(PRV_WINDOW):
        value = values[order[rank]]
        while high < PRV_WINDOW and values[order[high]] <= value + tolerance:
            places ^= PLACE_BIT[order[high]]
            high += 1
        while values[order[low]] < value - tolerance:
            places ^= PLACE_BIT[order[low]]
            low += 1
        matches[order[rank]] = places


def _count_bits(bits: int) -> int:
    count = 0
    while bits:
        bits &= bits - 1
        count += 1
    return count


def sample_entropy(values: Int32s, order: Uint8s, work: Int32s, deviation: int) -> int:
    """In nats, with m = 2 and r a quarter of the standard deviation (equation 26).

    Where no three values match, it is the most that a window can show, ln(SAMPEN_PAIRS).
    """
    tolerance = deviation >> SAMPEN_TOLERANCE_SHIFT
    _mark_matches(values, order, work, tolerance)
    twos = 0
    threes = 0
    earlier = 0  # the places before i where a match of two begins
    for i in range(1, SAMPEN_TEMPLATES):
        earlier = work[i] & (work[i + 1] >> 1) & ((1 << i) - 1)
        if earlier:
            twos += _count_bits(earlier)
            threes += _count_bits(earlier & (work[i + 2] >> 2))
    if earlier >> (SAMPEN_TEMPLATES - 2) and abs(values[PRV_STEPS] - values[PRV_STEPS - 1]) <= tolerance:
        threes += 1  # the one match that ends on the two places without a bit
    if threes == 0:
        return natural_log_ratio(SAMPEN_PAIRS, 1)
    return natural_log_ratio(twos, threes)
