"""Parses the host's lines a byte at a time: $word, numbers, *checksum. Anything else is ignored."""

from pulsewright.firmware.subset import int32s, uint8s

from .string_table import TEXT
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

FEED_VALUES = 32
RECEIVER_NUMBERS = FEED_VALUES + 1
RECEIVER_LETTERS = 12

RECEIVER_IDLE = 0
RECEIVER_WORD = 1
RECEIVER_NUMBER = 2
RECEIVER_CHECKSUM = 3


class Receiver:
    """The line being received."""

    def __init__(self) -> None:
        self.part = RECEIVER_IDLE
        self.crc = 0
        self.checked = 0  # digits of the checksum that have matched
        self.sign = 1
        self.length = 0
        self.count = 0
        self.letters = uint8s(RECEIVER_LETTERS)
        self.numbers = int32s(RECEIVER_NUMBERS)


def _receiver_body(receiver: Receiver, byte: int) -> int:
    """Take a byte of the word or of a number. Returns the part that the line is then in."""
    receiver.crc = crc_with(receiver.crc, byte)
    if byte == CHAR_SPACE:
        if receiver.count == RECEIVER_NUMBERS:
            return RECEIVER_IDLE
        receiver.numbers[receiver.count] = 0
        receiver.count += 1
        receiver.sign = 1
        return RECEIVER_NUMBER
    if receiver.part == RECEIVER_WORD:
        if receiver.length == RECEIVER_LETTERS or byte == 0:
            return RECEIVER_IDLE
        receiver.letters[receiver.length] = byte
        receiver.length += 1
        return RECEIVER_WORD
    so_far = receiver.numbers[receiver.count - 1]
    if byte == CHAR_MINUS and so_far == 0:
        receiver.sign = -1
        return RECEIVER_NUMBER
    if byte < CHAR_ZERO or byte > CHAR_ZERO + 9 or abs(so_far) >= COUNTER_WRAP // 10:
        return RECEIVER_IDLE
    receiver.numbers[receiver.count - 1] = 10 * so_far + receiver.sign * (byte - CHAR_ZERO)
    return RECEIVER_NUMBER


def receiver_push(receiver: Receiver, byte: int) -> int:
    """Returns 1 when the byte completes a line whose checksum is right."""
    if byte == CHAR_DOLLAR:
        receiver.part = RECEIVER_WORD
        receiver.crc = CRC_START
        receiver.checked = 0
        receiver.length = 0
        receiver.count = 0
    elif receiver.part == RECEIVER_CHECKSUM:
        matches = byte == hex_digit(receiver.crc, receiver.checked)
        receiver.checked += 1
        if not matches or receiver.checked == 4:
            receiver.part = RECEIVER_IDLE
            return matches
    elif receiver.part != RECEIVER_IDLE:
        receiver.part = RECEIVER_CHECKSUM if byte == CHAR_STAR else _receiver_body(receiver, byte)
    return 0


def receiver_has_word(receiver: Receiver, word: int) -> int:
    """Whether the completed line starts with this word."""
    for index in range(receiver.length):
        if receiver.letters[index] != TEXT[word + index]:
            return 0
    return TEXT[word + receiver.length] == 0
