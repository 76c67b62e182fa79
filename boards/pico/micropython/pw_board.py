"""What is particular to MicroPython's rp2 port."""

import os

from machine import ADC, I2C, Pin, Timer, mem32

TYPE_CHECKING = False  # MicroPython has no typing module
if TYPE_CHECKING:
    from collections.abc import Callable


def open_adc(pin: int) -> ADC:
    return ADC(Pin(pin))


def open_i2c(sda: int, scl: int) -> I2C:
    return I2C(sda // 2 % 2, sda=Pin(sda), scl=Pin(scl), freq=400_000, timeout=3_000)


def start_timer(rate: int, callback: "Callable[[Timer], None]") -> Timer:
    return Timer(-1, mode=Timer.PERIODIC, freq=rate, callback=callback)


def stop_watchdog() -> None:
    """machine.WDT cannot, so clear ENABLE in the watchdog's CTRL register, through its bit-clearing alias."""
    watchdog = 0x400D8000 if "RP2350" in os.uname().machine else 0x40058000
    mem32[watchdog + 0x3000] = 1 << 30
