"""Makes the times of beats agree with their intervals, which the device measures more finely."""

import numpy as np
from numpy.typing import NDArray

MAX_DRIFT_MS = 20  # from the device's own time for a beat, beyond which a millisecond a beat is made up
OTHER_BEAT_MS = 150  # an interval this far from the times was measured from a beat that was not reported


def align_beats(
    peaks_s: NDArray[np.float64], intervals_ms: NDArray[np.int32]
) -> tuple[NDArray[np.float64], NDArray[np.int32]]:
    """Each beat lies one interval after the beat before. An interval that cannot be so becomes unknown."""
    peaks_ms = np.rint(1000 * peaks_s).astype(np.int64)
    intervals_ms = intervals_ms.copy()
    intervals_ms[1:][np.abs(np.diff(peaks_ms) - intervals_ms[1:]) > OTHER_BEAT_MS] = 0
    times_ms: list[int] = peaks_ms[:1].tolist()
    for peak, interval in zip(peaks_ms[1:].tolist(), intervals_ms[1:].tolist(), strict=True):
        due = times_ms[-1] + interval if interval else peak
        times_ms.append(due + (peak - due > MAX_DRIFT_MS) - (due - peak > MAX_DRIFT_MS))
    return np.array(times_ms, np.float64) / 1000, intervals_ms
