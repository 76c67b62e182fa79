"""Tells an ECG, or a heart that has stopped, from electrodes that are off or an amplifier at its rails.

Levels are those of the filter's baseline, within 2^22, and raw samples, within 2^18.
"""

from ..codes import CLIPPING, MOTION, NO_CONTACT, USABLE, WARM_UP
from ..core.rules import ASYSTOLE_MS
from .filter import ECG_RATE, EcgFilter
from .waveform import EcgWaveform

ECG_STILL_TICKS = ECG_RATE // 2
ECG_FLAT_TICKS = 3 * ECG_RATE  # longer than the pause between two beats at 20 bpm
ECG_QUIET_MS = 1500  # noise that sets off no beat for this long hides none either
ECG_PROOF_BEATS = 2
ECG_TRUSTED = 3  # beats of a known shape that vouch for the signal; noise mimics one or two
ECG_SETTLING_SECONDS = 6  # an amplifier that was overloaded may show no beats for this long
ECG_NOISE_SECONDS = 3
ECG_NOISE_BEND = 90  # filtered white noise has 105 to 150, fibrillation about 50
ECG_NOISE_LEVEL = 100  # noise has about 78, an ECG with sharp beats over 120


class EcgContact:
    """How the raw signal has behaved, and how it was at the last beat of a known shape."""

    def __init__(self) -> None:
        self.anchor = 0
        self.flat_ticks = 0  # spent within a count of `anchor`
        self.high = 0  # this second's extremes, and the ticks spent at each
        self.low = 0
        self.at_high = 0
        self.at_low = 0
        self.beats = 0  # since contact was made, up to ECG_PROOF_BEATS
        self.trust = 0  # known beats less the others, from 0 to twice ECG_TRUSTED
        self.noisy = 0  # seconds for which the signal still counts as noise
        self.doubt = ECG_SETTLING_SECONDS  # seconds for which a silence is not the heart's
        self.height = 0  # of a known beat; 0 if there has been none since contact was made
        self.hum = 0
        self.rest = 0  # follows the baseline's drift, but not its jumps


def ecg_contact_forget(contact: EcgContact) -> None:
    contact.beats = 0
    contact.trust = 0
    contact.height = 0
    contact.doubt = ECG_SETTLING_SECONDS


def ecg_contact_begin_second(contact: EcgContact, raw: int) -> None:
    contact.high = raw
    contact.low = raw
    contact.at_high = 0
    contact.at_low = 0


def ecg_contact_take_tick(contact: EcgContact, raw: int) -> None:
    if abs(raw - contact.anchor) > 1:
        contact.anchor = raw
        contact.flat_ticks = 0
    elif contact.flat_ticks < ECG_FLAT_TICKS:
        contact.flat_ticks += 1
    if raw >= contact.high:
        contact.at_high = contact.at_high + 1 if raw == contact.high else 1
        contact.high = raw
    if raw <= contact.low:
        contact.at_low = contact.at_low + 1 if raw == contact.low else 1
        contact.low = raw


def ecg_contact_take_beat(contact: EcgContact, lead: EcgFilter, height: int, known: int) -> None:
    """`known` says that the beat is like the one before, or like the template."""
    contact.beats = min(contact.beats + 1, ECG_PROOF_BEATS)
    contact.trust = min(contact.trust + 1, 2 * ECG_TRUSTED) if known else max(contact.trust - 2, 0)
    if contact.trust >= ECG_TRUSTED and known:
        contact.doubt = 0
        if contact.height == 0:
            contact.height = height
            contact.hum = lead.hum
            contact.rest = lead.baseline >> 4
        contact.height += (min(height, 2 * contact.height) - contact.height) >> 3
        contact.hum += (lead.hum - contact.hum) >> 3
        contact.rest += ((lead.baseline >> 4) - contact.rest) >> 3


def _ecg_detached(contact: EcgContact, lead: EcgFilter) -> int:
    """1 if the baseline has jumped or hum has grown, as when an electrode comes off."""
    drift = (lead.baseline >> 4) - contact.rest
    if abs(drift) >= contact.height:
        return 1
    contact.rest += drift >> 1
    return 1 if lead.hum >> 2 > contact.hum and lead.hum >> 3 > contact.height else 0


def _ecg_clipped(contact: EcgContact) -> int:
    """1 if most of the second was spent at two rails. A flat line is at one."""
    if contact.high - contact.low < 16 or min(contact.at_high, contact.at_low) < ECG_RATE // 8:
        return 0
    return 1 if contact.at_high + contact.at_low > 3 * ECG_RATE // 4 else 0


def _ecg_noisy(contact: EcgContact, form: EcgWaveform) -> int:
    """1 from when the signal looks like noise until it has clearly stopped doing so."""
    if contact.trust >= ECG_TRUSTED:
        contact.noisy = 0
    elif form.bend > ECG_NOISE_BEND and form.level < ECG_NOISE_LEVEL:
        contact.noisy = ECG_NOISE_SECONDS
    elif contact.noisy:
        contact.noisy -= 1
    return 1 if contact.noisy else 0


def ecg_contact_silence_ms(contact: EcgContact, since_beat_ms: int) -> int:
    """The time since the last beat if that may be the heart's doing, else 0."""
    return 0 if contact.doubt or contact.flat_ticks >= ECG_STILL_TICKS else since_beat_ms


def ecg_contact_verdict(
    contact: EcgContact, lead: EcgFilter, form: EcgWaveform, since_beat_ms: int, before: int
) -> int:
    """Once a second: USABLE, or why the signal is not. `before` is the verdict that stands."""
    detached = _ecg_detached(contact, lead)
    contact.doubt = ECG_SETTLING_SECONDS if detached else max(contact.doubt - 1, 0)
    noisy = _ecg_noisy(contact, form)
    if contact.flat_ticks == ECG_FLAT_TICKS:
        return NO_CONTACT
    if _ecg_clipped(contact):
        return CLIPPING
    if since_beat_ms >= ASYSTOLE_MS:
        if detached:
            return NO_CONTACT
        return CLIPPING if contact.doubt else USABLE
    if noisy and contact.height == 0:
        return NO_CONTACT
    if noisy and since_beat_ms < ECG_QUIET_MS:
        return MOTION
    if contact.beats < ECG_PROOF_BEATS and contact.height == 0:
        return NO_CONTACT if before == NO_CONTACT else WARM_UP
    return USABLE
