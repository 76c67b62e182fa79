"""The last 20 beats, newest first."""

from ..subset import int16s

HISTORY_BEATS = 20
CLEAN_CORR = 205  # in 1/256: a correlation of 0.8
MAX_REGULAR_RUN = 32  # beats
REGULAR_SHIFT = 3  # a regular interval is within 1 / 2^3 of the one before
MAX_AVERAGED_INTERVAL_MS = 2000  # in a running mean, a longer interval counts as this
MIN_FAST_INTERVAL_MS = 320  # as evidence of a fast rate, a shorter interval counts as this


class History:
    """Sizes are log sizes, and correlations are in 1/256."""

    def __init__(self) -> None:
        self.count = 0  # beats with a known interval
        self.regular_run = 0  # clean beats in a row, each within an eighth of the interval before
        self.intervals = int16s(HISTORY_BEATS)  # ms
        self.sizes = int16s(HISTORY_BEATS)
        self.template_corrs = int16s(HISTORY_BEATS)  # with the template
        self.previous_corrs = int16s(HISTORY_BEATS)  # with the beat before


def history_add(
    history: History, interval_ms: int, size: int, template_corr: int, previous_corr: int
) -> None:
    """The first beat stands in for those before it, as beats of no known shape."""
    for i in range(HISTORY_BEATS - 1, 0, -1):
        if history.count:
            history.intervals[i] = history.intervals[i - 1]
            history.sizes[i] = history.sizes[i - 1]
            history.template_corrs[i] = history.template_corrs[i - 1]
            history.previous_corrs[i] = history.previous_corrs[i - 1]
        else:
            history.intervals[i] = interval_ms
            history.sizes[i] = size
            history.template_corrs[i] = 0
            history.previous_corrs[i] = 0
    history.intervals[0] = interval_ms
    history.sizes[0] = size
    history.template_corrs[0] = template_corr
    history.previous_corrs[0] = previous_corr
    regular = history.count and abs(interval_ms - history.intervals[1]) <= interval_ms >> REGULAR_SHIFT
    history.regular_run = (
        min(history.regular_run + 1, MAX_REGULAR_RUN) if regular and previous_corr >= CLEAN_CORR else 0
    )
    history.count = min(history.count + 1, HISTORY_BEATS)


def history_best_corr(history: History, beat: int) -> int:
    """A beat's correlation with the template or with the beat before, whichever is higher."""
    return max(history.template_corrs[beat], history.previous_corrs[beat])
