"""Says whether the signal is usable, and why not.

Silence is asystole only if it follows clean beats and the sensor still behaves as it did: not stuck,
not jolted, and no noisier than before. Any other silence is the loss of contact.
"""

from ..codes import CLIPPING, MOTION, NO_CONTACT, USABLE, WARM_UP
from ..config import SAMPLE_RATE
from ..core.observation import MOVING_MILLI_G
from ..dsp.octaves import OCTAVE, log_size
from ..dsp.resampler import UPSAMPLING
from ..dsp.windows import window_min, window_sum
from .baseline import Wearer
from .contact import CLOSE_MATCH, FAIR_MATCH
from .detector import STRICT_MATCH, UNDER_NOISE, Detector
from .envelope import BLOCK_MS, Envelope
from .history import CLEAN_MATCH
from .sensor import Sensor, sensor_clipping

WARM_UP_BLOCKS = 8000 // BLOCK_MS  # no pulse by then means no contact
SHAKEN_BLOCKS = 1600 // BLOCK_MS
JOLT = OCTAVE // 2  # a fall this much steeper than an upstroke is not the heart's doing
LURCH = 2 * OCTAVE + 8  # and any slope this much steeper is motion
NOISE_OVER_HISS = 2 if UPSAMPLING else -20  # a slow sensor leaves less of its noise above the pulse's band
RESTLESS = OCTAVE + 4  # so much more slope than usual is motion, unless the beats in it are alike
RESTLESS_BEATS = 2
MOVING_MESS = 12
HOPELESS_MESS = 64
PAUSE_MS = 2000
MAX_TRUST = 8
TRUST_NEEDED = 3


class Quality:
    """The evidence for and against a usable signal."""

    def __init__(self) -> None:
        self.blocks = 0  # since the restart, up to WARM_UP_BLOCKS
        self.floor = 0  # the log strength that white noise or hum of the present size would not reach
        self.trust = 0  # recent clean beats
        self.mess = 0  # recent beats that resemble nothing
        self.shaken = 0  # blocks for which motion is still reported
        self.lurched = 0  # 1 from motion until the next beat
        self.jolted = 0  # 1 from a jolt until the next clean beat
        self.strange = 0  # beats since one that closely matched
        self.changed = 0  # 1 while the sensor is stuck, or noisier than usual


def quality_restart(quality: Quality) -> None:
    """For a new contact."""
    quality.trust = 0
    quality.mess = 0
    quality.shaken = 0
    quality.lurched = 0
    quality.jolted = 0
    quality.strange = 0


def quality_take_beat(quality: Quality, detector: Detector, wearer: Wearer) -> int:
    """Returns 1 if the beat is clean."""
    match = max(detector.likeness, detector.repeat)
    tall = detector.size > (wearer.size >> 4) + OCTAVE // 2
    quality.strange = 0 if match >= STRICT_MATCH else min(quality.strange + 1, RESTLESS_BEATS)
    if not quality.shaken:
        quality.lurched = 0
    if match < CLEAN_MATCH:
        quality.trust = max(quality.trust - 3, 0)
        quality.mess = min(quality.mess + (3 if tall and match < FAIR_MATCH else 1), HOPELESS_MESS)
        quality.jolted |= tall
        return 0
    quality.trust = min(quality.trust + 1, MAX_TRUST)
    quality.mess = max(quality.mess - 3, 0) if quality.trust < TRUST_NEEDED else quality.mess >> 1
    quality.jolted = 1 if quality.lurched or (tall and match < CLOSE_MATCH) else 0
    return 1


def quality_take_rejected(quality: Quality, detector: Detector, strength: int) -> None:
    """A pause is no proof of asystole if something as tall as a beat was turned down in it."""
    if detector.since_beat_ms > PAUSE_MS and 4 * strength > detector.beats.strength:
        quality.jolted = 1


def quality_take_block(
    quality: Quality, sensor: Sensor, envelope: Envelope, detector: Detector, wearer: Wearer
) -> None:
    quality.blocks = min(quality.blocks + 1, WARM_UP_BLOCKS)
    quality.shaken = max(quality.shaken - 1, 0)
    latest = envelope.hisses[0] + envelope.hisses[1]
    hiss = (latest + envelope.hisses[2] + envelope.hisses[3]) >> 2
    quality.floor = max(max(hiss, latest >> 1) + NOISE_OVER_HISS, sensor.jitter - OCTAVE)
    reach = log_size(detector.beats.strength)
    usual = max(reach - OCTAVE // 2, wearer.rise >> 4)
    if max(envelope.rises[0] - OCTAVE, envelope.falls[0]) > usual + JOLT:
        quality.jolted = 1
        if max(envelope.rises[0], envelope.falls[0]) > usual + LURCH:
            quality.shaken = SHAKEN_BLOCKS
            quality.lurched = 1
    travel = window_sum(envelope.travels, 0, 8) >> 3
    if quality.strange >= RESTLESS_BEATS and travel > (wearer.travel >> 4) + RESTLESS:
        quality.shaken = SHAKEN_BLOCKS
    stillest = window_min(envelope.hisses, 0, 4)
    noisier = (
        stillest > max((wearer.hiss >> 4) + OCTAVE + 4, reach - 3 * OCTAVE)
        or sensor.jitter > (wearer.jitter >> 4) + OCTAVE
    )
    quality.changed = (
        1 if noisier or quality.floor - UNDER_NOISE > reach or sensor.stuck > SAMPLE_RATE // 2 else 0
    )


def quality_doubts_silence(quality: Quality) -> int:
    return 1 if quality.changed or quality.jolted or quality.trust < TRUST_NEEDED else 0


def quality_reason(quality: Quality, sensor: Sensor, contact: int, activity: int) -> int:
    """USABLE, or why not."""
    if activity >= MOVING_MILLI_G:
        return MOTION
    if not contact:
        return WARM_UP if quality.blocks < WARM_UP_BLOCKS else NO_CONTACT
    if sensor_clipping(sensor):
        return CLIPPING
    return MOTION if quality.shaken or quality.lurched or quality.mess >= MOVING_MESS else USABLE
