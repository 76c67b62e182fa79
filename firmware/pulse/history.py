"""The last 20 beats, newest first."""

from ..subset import int16s

HISTORY_BEATS = 20
CLEAN_MATCH = 205  # a correlation of 0.8
LONGEST_RUN = 32


class History:
    """Sizes are log sizes, and correlations are in 1/256."""

    def __init__(self) -> None:
        self.count = 0  # beats with a known interval
        self.even_run = 0  # clean beats in a row, each within an eighth of the interval before
        self.intervals = int16s(HISTORY_BEATS)  # ms
        self.sizes = int16s(HISTORY_BEATS)
        self.likenesses = int16s(HISTORY_BEATS)  # to the template
        self.repeats = int16s(HISTORY_BEATS)  # to the beat before


def history_add(history: History, interval_ms: int, size: int, likeness: int, repeat: int) -> None:
    """The first beat stands in for those before it, as beats of no known shape."""
    for i in range(HISTORY_BEATS - 1, 0, -1):
        if history.count:
            history.intervals[i] = history.intervals[i - 1]
            history.sizes[i] = history.sizes[i - 1]
            history.likenesses[i] = history.likenesses[i - 1]
            history.repeats[i] = history.repeats[i - 1]
        else:
            history.intervals[i] = interval_ms
            history.sizes[i] = size
            history.likenesses[i] = 0
            history.repeats[i] = 0
    history.intervals[0] = interval_ms
    history.sizes[0] = size
    history.likenesses[0] = likeness
    history.repeats[0] = repeat
    even = history.count and abs(interval_ms - history.intervals[1]) <= interval_ms >> 3
    history.even_run = min(history.even_run + 1, LONGEST_RUN) if even and repeat >= CLEAN_MATCH else 0
    history.count = min(history.count + 1, HISTORY_BEATS)


def history_match(history: History, beat: int) -> int:
    """How well a beat matches the template or the beat before, whichever is better."""
    return max(history.likenesses[beat], history.repeats[beat])
