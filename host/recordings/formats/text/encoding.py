"""Tells a text file's encoding from its bytes."""

import codecs
import re

from pulsewright.recordings.source import Unreadable

STRAY_BYTES = "pulsewright-stray-bytes"  # an error handler: in UTF-8, they are most often Windows-1252

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
BYTE_ORDER_MARKS = tuple(mark for mark, _ in _MARKS)
# What spreadsheets save in. A few words are too little to tell these from the rarer ones.
_CODE_PAGES = (
    *(f"cp{page}" for page in (874, 932, 949, *range(1250, 1257))),
    *("gb18030", "big5hkscs", "euc_jis_2004", "koi8-r"),
)
_FOREIGN_CELL = re.compile(rb"(?<![^,;\t\r\n\"])[^,;\t\r\n\"\x80-\xff]*+[\x80-\xff][^,;\t\r\n\"]*+")


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(STRAY_BYTES, _as_windows_1252)


def _is_utf8(content: bytes) -> bool:
    """Other encodings seldom form valid UTF-8 by chance, so a few stray bytes do not count against it."""
    text = codecs.getincrementaldecoder("utf-8")("surrogateescape").decode(content)
    stray = len(re.findall("[\udc80-\udcff]", text))
    valid = len(text) - len(text.encode("ascii", "ignore")) - stray
    return valid >= (stray if stray <= 1 else 2 * stray)


def _code_page(content: bytes) -> str:
    import chardet

    # The numbers and file names around them would drown the few cells that tell.
    cells = list(dict.fromkeys(_FOREIGN_CELL.findall(content)))[:2000]
    found = chardet.detect(b" ".join(cells) + b" ", include_encodings=_CODE_PAGES, compat_names=False)
    return found["encoding"] or "cp1252"


def find_encoding(content: bytes) -> str:
    """The name of the codec for a file that starts with `content`."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[: 1 << 14]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > 0.25 * len(start) and min(even, odd) < 0.02 * len(start):
        return "utf-16-le" if odd > even else "utf-16-be"
    if sum(0 < byte < 9 or 13 < byte < 27 for byte in start) > 0.03 * len(start):
        raise Unreadable(
            "is binary, in no format that can be read. Save it as CSV, EDF or .npy, "
            "or put its WFDB header beside it."
        )
    return "utf-8" if _is_utf8(content) else _code_page(content)
