"""Finds records that overlap in time.

The Challenge has a record for each alarm, so alarms close together repeat one stretch of one patient,
even under different labels. Such records share runs of irregular intervals, all at one offset.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.spatial import KDTree

from .device import FS, Flags, Floats

RUN_INTERVALS = 16
IRREGULAR_MS = 3  # the median change from one interval to the next; any two paced hearts may match
MATCH_MS = 2.5
MIN_MATCHES = 10


@dataclass(frozen=True, eq=False)
class Overlaps:
    """For each record, in the order given."""

    sources: list[int]  # equal for records that overlap
    repeated: list[Flags]  # the beats that a later record holds too


def _matches(peaks: Sequence[Floats]) -> Counter[tuple[int, int, int]]:
    """How many runs an earlier and a later record share, at each offset in seconds."""
    long = [record for record, own in enumerate(peaks) if len(own) > RUN_INTERVALS]
    if not long:
        return Counter()
    runs = np.concatenate([sliding_window_view(peaks[record], RUN_INTERVALS + 1) for record in long])
    records = np.repeat(long, [len(peaks[record]) - RUN_INTERVALS for record in long])
    intervals_ms = np.diff(runs) * (1000 / FS)
    irregular = np.flatnonzero(np.median(np.abs(np.diff(intervals_ms)), axis=1) > IRREGULAR_MS)
    pairs = irregular[KDTree(intervals_ms[irregular]).query_pairs(MATCH_MS, np.inf, output_type="ndarray")]
    apart = pairs[records[pairs[:, 0]] != records[pairs[:, 1]]]
    return Counter((records[a], records[b], round((runs[a, 0] - runs[b, 0]) / FS)) for a, b in apart)


def find_overlaps(peaks: Sequence[Floats]) -> Overlaps:
    """Compare records by their beats, given in samples at FS."""
    sources, repeated = list(range(len(peaks))), [np.zeros(len(own), bool) for own in peaks]
    for (first, second, offset_s), count in _matches(peaks).items():
        if count >= MIN_MATCHES:
            sources = [sources[first] if source == sources[second] else source for source in sources]
            in_second = peaks[first] - offset_s * FS
            repeated[first] |= (in_second >= peaks[second][0]) & (in_second <= peaks[second][-1])
    return Overlaps(sources, repeated)
