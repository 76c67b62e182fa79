"""The serial protocol's vocabulary. The subset has no strings, so a word is an offset into TEXT."""

from pulsewright.firmware.subset import Table, bound

TEXT: Table = bound((0,))  # each word ends with a zero

# Each of these spells its own name in lower case.
WORD_AGE_MS = bound(0)
WORD_ALARM = bound(0)
WORD_ALARMS = bound(0)
WORD_BEAT = bound(0)
WORD_BPM = bound(0)
WORD_CAUSE = bound(0)
WORD_CLASS = bound(0)
WORD_CLEAR = bound(0)
WORD_DONE = bound(0)
WORD_DROPPED = bound(0)
WORD_FEED = bound(0)
WORD_FEED_MOVING = bound(0)
WORD_HELLO = bound(0)
WORD_INTERVAL_MS = bound(0)
WORD_KIND = bound(0)
WORD_LIVE = bound(0)
WORD_LOST = bound(0)
WORD_MODE = bound(0)
WORD_N = bound(0)
WORD_OFF = bound(0)
WORD_RATE_PERMILLE = bound(0)
WORD_RAW = bound(0)
WORD_READY = bound(0)
WORD_REPLAY = bound(0)
WORD_RHYTHM = bound(0)
WORD_ROW = bound(0)
WORD_ROWS = bound(0)
WORD_SENSOR = bound(0)
WORD_SIGNAL = bound(0)
WORD_STATE = bound(0)
WORD_STATUS = bound(0)

IDENTITY_TEXT = bound(0)  # the fields of `hello` that are fixed by the build
ALARM_WORDS: Table = bound((0,))
CAUSE_WORDS: Table = bound((0,))
SIGNAL_WORDS: Table = bound((0,))
SENSOR_WORDS: Table = bound((0,))
CLASS_WORDS: Table = bound((0,))
FEATURE_WORDS: Table = bound((0,))
