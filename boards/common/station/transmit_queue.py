"""Lines waiting for the serial port. A line that does not fit is dropped whole, and counted.

Every byte costs MicroPython time, so room is checked once a field, and the loops call nothing.
"""

from pulsewright.firmware.subset import Int32s, Table, Uint8s, bound, uint8s

from .string_table import TEXT

TRANSMIT_QUEUE_BYTES = bound(2048)
LONGEST_FIELD_BYTES = bound(256)
CRC_TABLE: Table = bound((0,))  # CRC-16/CCITT-FALSE, by the high byte of the sum so far
COUNTER_WRAP = 1000000000  # the protocol's counters have at most nine digits
LARGEST_NUMBERS: Table = (9, 99, 999, 9999, 99999, 999999, 9999999, 99999999, 999999999, 0x3FFFFFFF)
HEX_DIGITS: Table = (48, 49, 50, 51, 52, 53, 54, 55, 56, 57, 65, 66, 67, 68, 69, 70)

CHAR_NEWLINE = 10
CHAR_RETURN = 13
CHAR_SPACE = 32
CHAR_DOLLAR = 36
CHAR_STAR = 42
CHAR_MINUS = 45
CHAR_ZERO = 48
CHAR_EQUALS = 61
CRC_START = 0xFFFF


class TransmitQueue:
    """Whole lines from `sent` to `closed`, then the open line up to `end`."""

    def __init__(self) -> None:
        self.sent = 0
        self.closed = 0
        self.end = 0
        self.dropped = 0
        self.text = uint8s(TRANSMIT_QUEUE_BYTES + LONGEST_FIELD_BYTES)


def crc_with(crc: int, byte: int) -> int:
    return CRC_TABLE[crc >> 8 ^ byte] ^ (crc & 255) << 8


def hex_digit(crc: int, place: int) -> int:
    """One of a checksum's four characters, counted from the left."""
    return HEX_DIGITS[(crc >> (12 - 4 * place)) & 15]


def _put_word(text: Uint8s, at: int, before: int, word: int) -> int:
    """Write the character `before`, then the word. Returns the place after them."""
    while before:
        text[at] = before
        before = TEXT[word]
        at += 1
        word += 1
    return at


def _put_number(text: Uint8s, at: int, before: int, value: int) -> int:
    """Write the character `before`, then the number. Returns the place after them."""
    text[at] = before
    if value < 0:
        at += 1
        text[at] = CHAR_MINUS
        value = -value
    if value <= 9999:
        place = 3 if value > 999 else 2 if value > 99 else 1 if value > 9 else 0
    else:
        place = 5 if value > 99999 else 4
        while value > LARGEST_NUMBERS[place]:
            place += 1
    at += place + 1
    place = at
    while value > 9:
        text[place] = value % 10 + CHAR_ZERO
        value //= 10
        place -= 1
    text[place] = value + CHAR_ZERO
    return at + 1


def _put_checksum(text: Uint8s, start: int, end: int) -> int:
    crc = CRC_START
    for at in range(start, end):
        crc = CRC_TABLE[crc >> 8 ^ text[at]] ^ (crc & 255) << 8
    text[end] = CHAR_STAR
    text[end + 1] = HEX_DIGITS[crc >> 12]
    text[end + 2] = HEX_DIGITS[crc >> 8 & 15]
    text[end + 3] = HEX_DIGITS[crc >> 4 & 15]
    text[end + 4] = HEX_DIGITS[crc & 15]
    text[end + 5] = CHAR_RETURN
    text[end + 6] = CHAR_NEWLINE
    return end + 7


def transmit_number(out: TransmitQueue, value: int) -> None:
    if out.end < TRANSMIT_QUEUE_BYTES:
        out.end = _put_number(out.text, out.end, CHAR_SPACE, value)


def transmit_numbers(out: TransmitQueue, values: Int32s, first: int, end: int, floor: int) -> int:
    """Send the values from `first`, up to `end` or one that is not over `floor`. Returns where it stopped."""
    at = out.end
    while first < end and values[first] > floor:
        if at < TRANSMIT_QUEUE_BYTES:
            at = _put_number(out.text, at, CHAR_SPACE, values[first])
        first += 1
    out.end = at
    return first


def transmit_word(out: TransmitQueue, word: int) -> None:
    if out.end < TRANSMIT_QUEUE_BYTES:
        out.end = _put_word(out.text, out.end, CHAR_SPACE, word)


def transmit_field(out: TransmitQueue, key: int, value: int) -> None:
    if out.end < TRANSMIT_QUEUE_BYTES:
        at = _put_word(out.text, out.end, CHAR_SPACE, key)
        out.end = _put_number(out.text, at, CHAR_EQUALS, value)


def transmit_label(out: TransmitQueue, key: int, word: int) -> None:
    if out.end < TRANSMIT_QUEUE_BYTES:
        at = _put_word(out.text, out.end, CHAR_SPACE, key)
        out.end = _put_word(out.text, at, CHAR_EQUALS, word)


def transmit_open(out: TransmitQueue, word: int) -> None:
    waiting = out.closed - out.sent
    if out.sent >= waiting:  # move what waits to the front, once that frees as much as it copies
        for at in range(waiting):
            out.text[at] = out.text[out.sent + at]
        out.sent = 0
        out.closed = waiting
        out.end = waiting
    if out.end < TRANSMIT_QUEUE_BYTES:
        out.end = _put_word(out.text, out.end, CHAR_DOLLAR, word)


def transmit_close(out: TransmitQueue) -> None:
    if out.end < TRANSMIT_QUEUE_BYTES:
        out.closed = _put_checksum(out.text, out.closed + 1, out.end)
    else:
        out.dropped = (out.dropped + 1) % COUNTER_WRAP
    out.end = out.closed


def transmit_waiting(out: TransmitQueue) -> int:
    return out.closed - out.sent


def transmit_take(out: TransmitQueue, chunk: Uint8s, room: int) -> int:
    """Move up to `room` bytes into `chunk`. Returns how many."""
    count = min(transmit_waiting(out), room)
    for index in range(count):
        chunk[index] = out.text[out.sent + index]
    out.sent += count
    return count
