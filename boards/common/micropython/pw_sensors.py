"""Reads the sensors. The heart's is read from a timer, whose callback runs even while a write blocks."""

import time

import pw_board
import pw_station as pw
from machine import ADC, Pin, Timer
from micropython import const
from pw_config import PINS
from pw_station import station_sample

_BUS_HZ = const(25)
_SAMPLE_BYTES = const(6)
_BURST = const(8)  # as MAX30102_BURST

TYPE_CHECKING = False  # MicroPython has no typing module
if TYPE_CHECKING:
    from collections.abc import Callable

ticks_us: "Callable[[], int]" = time.ticks_us  # type: ignore[assignment]  # the stubs hide that it is an int


class Bus:
    """Makes the I2C transfers that the drivers ask for."""

    def __init__(self, station: pw.Station) -> None:
        self.station = station
        lengths = [1, 3] + [_SAMPLE_BYTES * (count + 1) for count in range(_BURST)]
        self.buffers = {length: bytearray(length) for length in lengths}
        self._free()

    def _free(self) -> None:
        """Clock out a byte that a chip may be in the middle of, then make a stop condition."""
        sda = Pin(PINS["sda"], Pin.OPEN_DRAIN, Pin.PULL_UP, value=1)
        scl = Pin(PINS["scl"], Pin.OPEN_DRAIN, Pin.PULL_UP, value=1)
        for pin in (scl,) * 9 + (sda,):
            for level in (0, 1):
                pin.value(level)
                time.sleep_us(5)
        self.i2c = pw_board.open_i2c(PINS["sda"], PINS["scl"])

    def serve(self) -> None:
        station = self.station
        transfer, now = station.transfer, ticks_us()
        # The time stands still here, so that each driver comes to a pause however slow the board is.
        while length := pw.station_bus_length(station, now):
            data, answered = self.buffers[length], 1
            try:
                if transfer.value < 0:
                    self.i2c.readfrom_mem_into(transfer.address, transfer.start, data)
                else:
                    data[0] = transfer.value
                    self.i2c.writeto_mem(transfer.address, transfer.start, data)
            except OSError:
                answered = 0
                self._free()
            pw.station_bus_done(station, now, answered, data)


class Sensors:
    """Starts the timer. `bus` is left for the main loop to serve when only an accelerometer is on it."""

    def __init__(self, station: pw.Station) -> None:
        self.station = station
        self.interrupted = False  # a Ctrl-C that lands in a callback would never reach the main loop
        self.bus = None
        if "adc" in PINS:
            self.adc: ADC = pw_board.open_adc(PINS["adc"])
            self.bus = Bus(station) if "sda" in PINS else None
            rate, callback = pw.SAMPLE_RATE, self._sample
            if "lo_plus" in PINS:
                self.plus, self.minus = (
                    Pin(PINS[role], Pin.IN, Pin.PULL_UP) for role in ("lo_plus", "lo_minus")
                )
                callback = self._sample_with_leads
        else:
            self.timed_bus = Bus(station)
            rate, callback = _BUS_HZ, self._serve_bus
        self.timer: Timer = pw_board.start_timer(rate, callback)

    def _sample(self, _: Timer) -> None:
        try:
            station_sample(self.station, ticks_us(), self.adc.read_u16() >> 4, 0)
        except KeyboardInterrupt:
            self.interrupted = True

    def _sample_with_leads(self, _: Timer) -> None:
        try:
            station_sample(
                self.station, ticks_us(), self.adc.read_u16() >> 4, self.plus.value() or self.minus.value()
            )
        except KeyboardInterrupt:
            self.interrupted = True

    def _serve_bus(self, _: Timer) -> None:
        try:
            self.timed_bus.serve()
        except KeyboardInterrupt:
            self.interrupted = True
