"""What a channel's name says about it."""

import re
from collections.abc import Sequence
from enum import IntEnum

from pulsewright.recordings.source import Unreadable


class Kind(IntEnum):
    """In the order of preference for a pulse."""

    PLETH = 0
    PRESSURE = 1
    OPTICAL = 2
    UNKNOWN = 3
    RATE = 4  # may be a wave all the same: loggers call a raw pulse "hr"
    ECG = 5
    MOTION = 6
    OTHER = 7


# The first pattern that matches a whole word decides.
_WORDS = (
    (Kind.MOTION, r"acc(el(erometer|eration)?)?[xyz]?|a[xyz]"),
    (
        Kind.OTHER,
        r"ambient|amb|gyro?(scope)?[xyz]?|mag[xyz]?|temp(erature)?|resp(iration)?|eda|gsr|e[emo]g|co|cvp|icp|"
        r"n?seq(uence)?|index|idx|counter|id|batt(ery)?|status|flags?|marker|label|annotations?|quality|"
        r"confidence|valid|threshold|peaks?|sys(tolic)?|dias?(tolic)?|nibp|nbp",
    ),
    (Kind.ECG, r"e[ck]g\w*|mlii?i?|mcl|av[rlf]"),
    (Kind.PLETH, r"pleth\w*|ppg\w*|photopleth\w*|bvp|plth"),
    (Kind.PRESSURE, r"abp|bp|art|arterial|ibp|aobp|fap|uap"),
    (Kind.RATE, r"hr|bpm|heartrate|rate|rr|rri|ibi|ppi|nn|pr|spo|sao"),
    (Kind.OPTICAL, r"ir|infrared|red|green|pulse"),
)
RATE_NAME = (
    r"sampl(?:e|ing)[ _-]?(?:rate|freq(?:uency)?)|f_?s|sr|srate|sfreq|fps|frame[ _]?rate|"
    r"abtast(?:rate|frequenz)"
)
_LEAD = re.compile(
    r"(lead|ml)?[ _]?(i{1,3}|v[1-9]?r?)|(c[bcmrs]|m[lv]|mcl|d|mod\.v)[1-6]|[ae]-[is]", re.IGNORECASE
)


def words(name: str) -> list[str]:
    """The lower-case words of `irValue`, `PPG_1` or `Time (ms)`."""
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name).lower())


def kind_of(name: str, clinical: bool = False) -> Kind:
    if _LEAD.fullmatch(name) and (clinical or name.lower().startswith(("ii", "lead"))):
        return Kind.ECG
    parts = words(name)
    for kind, pattern in _WORDS:
        if any(re.fullmatch(pattern, part) for part in parts):
            return kind
    return Kind.UNKNOWN


def listing(names: Sequence[str]) -> str:
    shown = ", ".join(name[:40] if name.isprintable() else ascii(name[:40]) for name in names[:16])
    return shown + (", ..." if len(names) > 16 else "")


def index_of(wanted: str, names: Sequence[str]) -> int:
    """Find `--channel`: a name in any letter case, a number counted from 1, or the start of one name."""
    if wanted in names:
        return names.index(wanted)
    key = wanted.strip(" ,").casefold()
    folded = [name.casefold() for name in names]
    if key in folded:
        return folded.index(key)
    if re.fullmatch(r"[0-9]{1,4}", key) and 1 <= int(key) <= len(names):
        return int(key) - 1
    starts = [index for index, name in enumerate(folded) if re.match(re.escape(key) + r"[\W_]", name)]
    if len(starts) == 1:
        return starts[0]
    raise Unreadable(f"has no channel {wanted!r}. Give --channel one of: {listing(names)}.")
