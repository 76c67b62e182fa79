"""Makes a pulse prove itself before any beat is reported, and chooses the band to look for it in.

In the wide band the proof is beats that resemble each other. In the narrow band noise looks like a
pulse too, so the proof is an even rhythm, and it has to last.
"""

from ..dsp.octaves import OCTAVE
from ..dsp.windows import window_sum
from .detector import Detector
from .envelope import BLOCK_MS, SUM_BLOCKS, Envelope

PROOF_NEEDED = 4
NARROW_PROOF_NEEDED = 9
MAX_NARROW_PROOF = 16
CLOSE_MATCH = 240
PASSING_MATCH = 195
FAIR_MATCH = 160
SEARCH_BLOCKS = 10000 // BLOCK_MS  # in one band, before the other is tried
LONGEST_NARROW_BLOCKS = 300000 // BLOCK_MS  # the wide band sees more, so it gets another try
NEW_SIGNAL = OCTAVE


class Contact:
    """The evidence that there is a pulse."""

    def __init__(self) -> None:
        self.made = 0
        self.proof = 0
        self.searched = 0  # blocks in this band
        self.travel = 0  # the signal's log size when the search began
        self.interval_ms = 1000  # the mean one in the narrow band


def contact_break(contact: Contact) -> None:
    contact.made = 0
    contact.proof = 0
    contact.searched = 0


def contact_take_beat(contact: Contact, detector: Detector, narrow: int) -> None:
    if narrow:
        even = abs(detector.interval_ms - contact.interval_ms) < contact.interval_ms >> 2
        if detector.interval_ms:
            contact.interval_ms += (min(detector.interval_ms, 2000) - contact.interval_ms) >> 2
        contact.proof = min(contact.proof + 1, MAX_NARROW_PROOF) if even else max(contact.proof - 2, 0)
        contact.made = 1 if contact.proof >= (1 if contact.made else NARROW_PROOF_NEEDED) else 0
    elif not contact.made:
        match = max(detector.likeness, detector.repeat)
        if match >= PASSING_MATCH:
            contact.proof += 2 if match >= CLOSE_MATCH else 1
        elif match < FAIR_MATCH:
            contact.proof = max(contact.proof - 1, 0)
        contact.made = 1 if contact.proof >= PROOF_NEEDED else 0


def contact_wants_other_band(contact: Contact, envelope: Envelope, narrow: int) -> int:
    """Call at the end of each block. A signal that changes in size starts again in the wide band."""
    if contact.made and not narrow:
        return 0
    travel = window_sum(envelope.travels, 0, SUM_BLOCKS) >> 4
    if abs(travel - contact.travel) > NEW_SIGNAL:
        contact.travel = travel
        contact.searched = 0
        return narrow
    contact.travel += max(-1, min(travel - contact.travel, 1)) if contact.searched & 3 == 0 else 0
    contact.searched += 1
    if narrow and contact.proof:
        return 1 if contact.searched >= LONGEST_NARROW_BLOCKS else 0
    return 1 if contact.searched >= SEARCH_BLOCKS else 0
