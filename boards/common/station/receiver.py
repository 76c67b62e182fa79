"""Parses the host's lines a byte at a time: $word, numbers, *checksum. Anything else is ignored."""

from pulsewright.firmware.subset import int32s, uint8s

from .transmit_queue import (
    CHAR_DOLLAR,
    CHAR_MINUS,
    CHAR_SPACE,
    CHAR_STAR,
    CHAR_ZERO,
    COUNTER_WRAP,
    CRC_START,
    crc_with,
    hex_digit,
)
from .words import TEXT

FEED_VALUES = 32
INBOX_NUMBERS = FEED_VALUES + 1
INBOX_LETTERS = 12

INBOX_IDLE = 0
INBOX_WORD = 1
INBOX_NUMBER = 2
INBOX_CHECKSUM = 3


class Inbox:
    """The line being received."""

    def __init__(self) -> None:
        self.part = INBOX_IDLE
        self.crc = 0
        self.checked = 0  # digits of the checksum that have matched
        self.sign = 1
        self.length = 0
        self.count = 0
        self.letters = uint8s(INBOX_LETTERS)
        self.numbers = int32s(INBOX_NUMBERS)


def _inbox_body(inbox: Inbox, byte: int) -> int:
    """Take a byte of the word or of a number. Returns the part that the line is then in."""
    inbox.crc = crc_with(inbox.crc, byte)
    if byte == CHAR_SPACE:
        if inbox.count == INBOX_NUMBERS:
            return INBOX_IDLE
        inbox.numbers[inbox.count] = 0
        inbox.count += 1
        inbox.sign = 1
        return INBOX_NUMBER
    if inbox.part == INBOX_WORD:
        if inbox.length == INBOX_LETTERS or byte == 0:
            return INBOX_IDLE
        inbox.letters[inbox.length] = byte
        inbox.length += 1
        return INBOX_WORD
    so_far = inbox.numbers[inbox.count - 1]
    if byte == CHAR_MINUS and so_far == 0:
        inbox.sign = -1
        return INBOX_NUMBER
    if byte < CHAR_ZERO or byte > CHAR_ZERO + 9 or abs(so_far) >= COUNTER_WRAP // 10:
        return INBOX_IDLE
    inbox.numbers[inbox.count - 1] = 10 * so_far + inbox.sign * (byte - CHAR_ZERO)
    return INBOX_NUMBER


def inbox_receive(inbox: Inbox, byte: int) -> int:
    """Returns 1 when the byte completes a line whose checksum is right."""
    if byte == CHAR_DOLLAR:
        inbox.part = INBOX_WORD
        inbox.crc = CRC_START
        inbox.checked = 0
        inbox.length = 0
        inbox.count = 0
    elif inbox.part == INBOX_CHECKSUM:
        matches = byte == hex_digit(inbox.crc, inbox.checked)
        inbox.checked += 1
        if not matches or inbox.checked == 4:
            inbox.part = INBOX_IDLE
            return matches
    elif inbox.part != INBOX_IDLE:
        inbox.part = INBOX_CHECKSUM if byte == CHAR_STAR else _inbox_body(inbox, byte)
    return 0


def inbox_says(inbox: Inbox, word: int) -> int:
    """Whether the completed line starts with this word."""
    for index in range(inbox.length):
        if inbox.letters[index] != TEXT[word + index]:
            return 0
    return TEXT[word + inbox.length] == 0
