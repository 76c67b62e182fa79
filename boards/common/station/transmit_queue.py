"""Lines waiting for the serial port. A line that does not fit is dropped whole, and counted."""

from pulsewright.firmware.subset import Uint8s, bound, uint8s

from .string_table import TEXT

TRANSMIT_QUEUE_BYTES = bound(2048)
COUNTER_WRAP = 1000000000  # the protocol's counters have at most nine digits

CHAR_NEWLINE = 10
CHAR_RETURN = 13
CHAR_SPACE = 32
CHAR_DOLLAR = 36
CHAR_STAR = 42
CHAR_MINUS = 45
CHAR_ZERO = 48
CHAR_EQUALS = 61
CHAR_A = 65
CRC_START = 0xFFFF


class TransmitQueue:
    """A ring of bytes: whole lines from `sent` to `closed`, then the open line up to `end`."""

    def __init__(self) -> None:
        self.sent = 0
        self.closed = 0
        self.end = 0
        self.overflowed = 0
        self.crc = 0
        self.dropped = 0
        self.digits = uint8s(10)
        self.ring = uint8s(TRANSMIT_QUEUE_BYTES)


def crc_with(crc: int, byte: int) -> int:
    """CRC-16/CCITT-FALSE, a byte at a time. Every term stays under 2^24."""
    mixed = (crc >> 8) ^ byte
    mixed ^= mixed >> 4
    return ((crc << 8) ^ (mixed << 12) ^ (mixed << 5) ^ mixed) & 0xFFFF


def hex_digit(crc: int, place: int) -> int:
    """One of a checksum's four characters, counted from the left."""
    nibble = (crc >> (12 - 4 * place)) & 15
    return CHAR_ZERO + nibble if nibble < 10 else CHAR_A + nibble - 10


def transmit_byte(out: TransmitQueue, byte: int) -> None:
    following = out.end + 1 if out.end < TRANSMIT_QUEUE_BYTES - 1 else 0
    if following == out.sent:
        out.overflowed = 1
    else:
        out.ring[out.end] = byte
        out.end = following
        out.crc = crc_with(out.crc, byte)


def transmit_text(out: TransmitQueue, word: int) -> None:
    while TEXT[word]:
        transmit_byte(out, TEXT[word])
        word += 1


def transmit_digits(out: TransmitQueue, value: int) -> None:
    if value < 0:
        transmit_byte(out, CHAR_MINUS)
        value = -value
    count = 0
    while value or count == 0:
        tens = value // 10
        out.digits[count] = value - 10 * tens + CHAR_ZERO
        value = tens
        count += 1
    for place in range(count - 1, -1, -1):
        transmit_byte(out, out.digits[place])


def transmit_number(out: TransmitQueue, value: int) -> None:
    transmit_byte(out, CHAR_SPACE)
    transmit_digits(out, value)


def transmit_word(out: TransmitQueue, word: int) -> None:
    transmit_byte(out, CHAR_SPACE)
    transmit_text(out, word)


def transmit_field(out: TransmitQueue, key: int, value: int) -> None:
    transmit_word(out, key)
    transmit_byte(out, CHAR_EQUALS)
    transmit_digits(out, value)


def transmit_label(out: TransmitQueue, key: int, word: int) -> None:
    transmit_word(out, key)
    transmit_byte(out, CHAR_EQUALS)
    transmit_text(out, word)


def transmit_open(out: TransmitQueue, word: int) -> None:
    transmit_byte(out, CHAR_DOLLAR)
    out.crc = CRC_START
    transmit_text(out, word)


def transmit_close(out: TransmitQueue) -> None:
    crc = out.crc
    transmit_byte(out, CHAR_STAR)
    for place in range(4):
        transmit_byte(out, hex_digit(crc, place))
    transmit_byte(out, CHAR_RETURN)
    transmit_byte(out, CHAR_NEWLINE)
    if out.overflowed:
        out.overflowed = 0
        out.end = out.closed
        out.dropped = (out.dropped + 1) % COUNTER_WRAP
    out.closed = out.end


def transmit_waiting(out: TransmitQueue) -> int:
    return out.closed - out.sent if out.closed >= out.sent else out.closed - out.sent + TRANSMIT_QUEUE_BYTES


def transmit_take(out: TransmitQueue, chunk: Uint8s, room: int) -> int:
    """Move up to `room` bytes into `chunk`. Returns how many."""
    count = min(transmit_waiting(out), room)
    for index in range(count):
        chunk[index] = out.ring[out.sent]
        out.sent = out.sent + 1 if out.sent < TRANSMIT_QUEUE_BYTES - 1 else 0
    return count
