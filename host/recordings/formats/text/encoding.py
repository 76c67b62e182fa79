"""Tells a text file's encoding from its bytes."""

import codecs
import re
import unicodedata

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
_LATIN = ("cp1252", "cp1250", "cp1254")
_OTHER_ALPHABETS = ("cp1251", "cp1253", "cp1255", "cp1256", "cp874")
# Each with the range of codes that holds its punctuation and everyday characters.
_EAST_ASIAN = {
    "gb18030": (b"\xa1\xa1", b"\xd7\xf9"),
    "cp932": (b"\x81\x40", b"\x98\x72"),
    "cp949": (b"\xa1\xa1", b"\xc8\xfe"),
    "big5hkscs": (b"\xa1\x40", b"\xc6\x7e"),
    "euc_jis_2004": (b"\xa1\xa1", b"\xcf\xd3"),
}
_CODE_PAGES = (*_LATIN, *_OTHER_ALPHABETS, *_EAST_ASIAN)
_SIGNS = "µ°№€«»\u00a0\u2013\u2014\u2018\u2019\u201c\u201d"
_WESTERN = f"àáâãäåçèéêëíîïñóôõöúûüß{_SIGNS}"  # what Windows-1252 gives only for Western text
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


def _gives_words(content: bytes, encoding: str) -> bool:
    """Whether the text could be words in a language that is written in this encoding."""
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        return False
    foreign = [letter for letter in text if not letter.isascii()]
    if encoding in _EAST_ASIAN:
        low, high = _EAST_ASIAN[encoding]
        codes = [letter.encode(encoding, "replace") for letter in foreign]
        if encoding == "gb18030" and any(b"\xa4" <= code < b"\xb0" for code in codes):
            return False  # kana and other alphabets
        return sum(len(code) == 2 and low <= code <= high for code in codes) >= 0.9 * len(codes)
    if not all(letter in _SIGNS or unicodedata.category(letter)[0] in "LM" for letter in foreign):
        return False
    words = [word for word in re.findall(r"[^\W\d_µ]+", text) if not word.isascii()]
    if encoding in _LATIN:
        return not any(re.search(r"[^\0-~]{4}|^[^\0-~]{2,}$", word) for word in words)
    is_cased = all(word.isupper() or word[1:] == word[1:].lower() for word in words)
    return is_cased and not any(re.search("[A-Za-z]", word) for word in words)


def _code_page(content: bytes) -> str:
    import chardet

    # The numbers and file names around them would drown the few cells that tell.
    cells = b" ".join(list(dict.fromkeys(_FOREIGN_CELL.findall(content)))[:2000]) + b" "
    possible = [encoding for encoding in _CODE_PAGES if _gives_words(cells, encoding)] or list(_CODE_PAGES)
    if "cp1252" in possible and all(
        one.isascii() or one in _WESTERN for one in cells.decode("cp1252", "replace").lower()
    ):
        return "cp1252"
    found = chardet.detect(
        cells,
        include_encodings=possible,
        no_match_encoding=possible[0],
        empty_input_encoding=possible[0],
        compat_names=False,
    )
    return found["encoding"] or possible[0]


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
