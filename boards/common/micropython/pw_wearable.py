"""The main loop of every board's MicroPython firmware. It allocates nothing while it watches.

Each pass works through the samples that the timer has queued, serves the port, and sleeps.
"""

import gc
import time

import pw_board
import pw_station as pw
from machine import WDT, Pin
from micropython import const
from pw_config import BLUETOOTH, LED, PASS_MS, PINS
from pw_port import Port
from pw_radio import start_radio
from pw_sensors import Sensors, ticks_us

_WATCHDOG_MS = const(8000)
_MAX_STEPS = const(32)  # in one pass, so that a board which cannot keep up still says so
_BYTES_TO_SEND = const(384)  # a backlog of samples waits while this much is sent
_MICROS_MASK = const(0x3FFFFFFF)


class Outputs:
    """The LED and the buzzer. The Pico W's LED is slow to reach, so only changes are written."""

    def __init__(self) -> None:
        self.pins = [
            None if name is None else Pin(name, Pin.OUT, value=0) for name in (LED, PINS.get("buzzer"))
        ]
        self.levels = 0

    def show(self, levels: int) -> None:
        for bit in range(2):
            pin = self.pins[bit]
            if pin and (levels ^ self.levels) >> bit & 1:
                pin.value(levels >> bit & 1)
        self.levels = levels


class Wearable:
    def __init__(self) -> None:
        self.outputs = Outputs()
        self.radio = start_radio() if BLUETOOTH else None
        self.station = pw.Station()
        self.watchdog = WDT(timeout=_WATCHDOG_MS)
        self.sensors = Sensors(self.station)
        self.port = Port(self.station, self.sensors)

    def run_session(self) -> None:
        station, session = self.station, pw.Session()
        sensors, port, outputs, out, step = (
            self.sensors,
            self.port,
            self.outputs,
            station.out,
            pw.station_step,
        )
        replaying = pw.station_replaying(station)
        radio = None if replaying else self.radio
        pass_ms = 1 if replaying else PASS_MS  # a replay goes as fast as its host feeds it
        pw.station_begin(station, session)
        while not station.restarts:
            began = ticks_us()
            if sensors.interrupted:
                raise KeyboardInterrupt
            if sensors.bus:
                sensors.bus.serve()
            port.receive(session)
            steps = _MAX_STEPS
            while steps and (events := step(station, session)) >= 0:
                steps = steps - 1 if out.closed - out.sent < _BYTES_TO_SEND else 0
                if events and radio:
                    radio.update(session, events)
            if out.closed != out.sent:
                port.send()
            if station.alive:
                station.alive = 0
                self.watchdog.feed()
                levels = pw.station_outputs(session)
                if levels != outputs.levels:
                    outputs.show(levels)
            left_ms = pass_ms - ((ticks_us() - began) & _MICROS_MASK) // 1000
            if steps and left_ms > 0:
                time.sleep_ms(left_ms)

    def stop(self) -> None:
        self.sensors.timer.deinit()
        self.outputs.show(0)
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
