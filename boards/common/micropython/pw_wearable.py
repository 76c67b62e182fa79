"""The main loop of every board's MicroPython firmware. It allocates nothing while it watches."""

import gc
import select
import sys
import time

import pw_board
import pw_station as pw
from machine import ADC, WDT, Pin, Timer
from micropython import const
from pw_config import BLUETOOTH, LED, PINS
from pw_radio import start_radio

_WATCHDOG_MS = const(8000)
_I2C_ADDRESS = const(0x57)
_CHUNK = const(32)  # a UART sends this in under 3 ms, during which no timer callback runs


def _now() -> int:
    return time.ticks_us()  # type: ignore[return-value]  # an int that wraps at 2^30; the stubs hide that


class Analog:
    """Samples on a timer. Callbacks run between bytecodes, so slow work in the main loop delays none."""

    def __init__(self, station: pw.Station) -> None:
        self.station = station
        self.interrupted = False
        self.adc: ADC = pw_board.open_adc(PINS["adc"])
        self.leads = [
            Pin(PINS[role], Pin.IN, Pin.PULL_UP) for role in ("lo_plus", "lo_minus") if role in PINS
        ]
        self.timer: Timer = pw_board.start_timer(pw.SAMPLE_RATE, self._sample)

    def _sample(self, _: Timer) -> None:
        try:
            lead_off = self.leads[0].value() | self.leads[1].value() if self.leads else 0
            pw.station_sample(self.station, _now(), self.adc.read_u16() >> 4, lead_off)
        except KeyboardInterrupt:  # one that lands in a callback would never reach the main loop
            self.interrupted = True

    def serve(self) -> bool:
        if self.interrupted:
            raise KeyboardInterrupt
        return False

    def stop(self) -> None:
        self.timer.deinit()


class Bus:
    """Makes the I2C transfers that the sensor's driver asks for."""

    def __init__(self, station: pw.Station) -> None:
        self.station = station
        self.buffers = {length: bytearray(length) for length in (1, 3, 6)}
        self._free()

    def _free(self) -> None:
        """Clock out a byte that the sensor may be in the middle of, then make a stop condition."""
        sda = Pin(PINS["sda"], Pin.OPEN_DRAIN, Pin.PULL_UP, value=1)
        scl = Pin(PINS["scl"], Pin.OPEN_DRAIN, Pin.PULL_UP, value=1)
        for pin in (scl,) * 9 + (sda,):
            for level in (0, 1):
                pin.value(level)
                time.sleep_us(5)
        self.i2c = pw_board.open_i2c(PINS["sda"], PINS["scl"])

    def serve(self) -> bool:
        length = pw.station_bus_length(self.station, _now())
        if not length:
            return False
        data, answered = self.buffers[length], 1
        register, value = pw.station_bus_register(self.station), pw.station_bus_value(self.station)
        try:
            if value < 0:
                self.i2c.readfrom_mem_into(_I2C_ADDRESS, register, data)
            else:
                data[0] = value
                self.i2c.writeto_mem(_I2C_ADDRESS, register, data)
        except OSError:
            answered = 0
            self._free()
        pw.station_bus_done(self.station, _now(), answered, data)
        return True

    def stop(self) -> None:
        pass


class Port:
    """The USB serial port, which is only touched when it is ready."""

    def __init__(self, station: pw.Station) -> None:
        self.station = station
        self.source, self.sink = sys.stdin.buffer, sys.stdout.buffer
        self.readable, self.writable = select.poll(), select.poll()
        self.readable.register(sys.stdin, select.POLLIN)
        self.writable.register(sys.stdout, select.POLLOUT)
        self.byte, self.chunk = bytearray(1), bytearray(_CHUNK)
        self.parts = [memoryview(self.chunk)[:count] for count in range(_CHUNK + 1)]

    def serve(self, session: pw.Session) -> bool:
        moved = 0
        while moved < _CHUNK and not pw.station_restarts(self.station) and _ready(self.readable):
            self.source.readinto(self.byte)
            pw.station_receive(self.station, session, self.byte[0])
            moved += 1
        if pw.station_waiting(self.station) and _ready(self.writable):
            self.sink.write(self.parts[pw.station_transmit(self.station, self.chunk, _CHUNK)])
            return True
        return moved > 0


def _ready(stream: select.poll) -> bool:
    for _ in stream.ipoll(0):
        return True
    return False


class Output:
    """An LED or a buzzer. The Pico W's LED is slow to reach, so only changes are written."""

    def __init__(self, name: int | str | None) -> None:
        self.pin = None if name is None else Pin(name, Pin.OUT, value=0)
        self.level = 0

    def show(self, level: int) -> None:
        if self.pin and level != self.level:
            self.pin.value(level)
            self.level = level


class Wearable:
    def __init__(self) -> None:
        self.led, self.buzzer = Output(LED), Output(PINS.get("buzzer"))
        self.radio = start_radio() if BLUETOOTH else None
        self.station = pw.Station()
        self.port = Port(self.station)
        self.watchdog = WDT(timeout=_WATCHDOG_MS)
        self.sensor = Bus(self.station) if "sda" in PINS else Analog(self.station)

    def run_session(self) -> None:
        station, session = self.station, pw.Session()
        radio = None if pw.station_replaying(station) else self.radio
        pw.station_begin(station, session)
        while not pw.station_restarts(station):
            busy = self.sensor.serve()
            events = pw.station_step(station, session)
            busy |= self.port.serve(session)
            if pw.station_alive(station):
                self.watchdog.feed()
                self.led.show(pw.station_led(session))
                self.buzzer.show(pw.station_buzzer(session))
                if radio:
                    radio.update(session.channel.monitor, events)
            if events < 0 and not busy:
                time.sleep_ms(1)

    def stop(self) -> None:
        self.sensor.stop()
        self.led.show(0)
        self.buzzer.show(0)
        if self.radio:
            self.radio.stop()


def run() -> None:
    """Watch until Ctrl-C. After any other exception the watchdog resets the board."""
    wearable = None
    try:
        wearable = Wearable()
        while True:
            wearable.run_session()
            gc.collect()
    except KeyboardInterrupt:
        pw_board.stop_watchdog()  # or it would reset the board under whoever wanted the REPL
    finally:
        if wearable:
            wearable.stop()
