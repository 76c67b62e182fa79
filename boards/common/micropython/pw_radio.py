"""The Bluetooth Heart Rate Service, and a service for the alarms and the rhythm."""

import pw_station as pw
from micropython import const

_CONNECT = const(1)
_DISCONNECT = const(2)
_READ = const(0x02)
_NOTIFY = const(0x10)
_CONTACT_SUPPORTED = const(0x04)
_CONTACT = const(0x02)
_HAS_INTERVALS = const(0x10)
_MAX_INTERVALS = const(9)
_RHYTHM_SECONDS = const(5)

_ALARM_SERVICE = "8e3c0001-5b1d-4f6a-9c27-70756c736577"
_ALARM_STATE = "8e3c0002-5b1d-4f6a-9c27-70756c736577"
_RHYTHM_STATE = "8e3c0003-5b1d-4f6a-9c27-70756c736577"
# Length, type and data of: the flags (discoverable, low energy only), the service and the name.
_ADVERTISEMENT = b"\x02\x01\x06" + b"\x03\x03\x0d\x18" + b"\x0c\x09Pulsewright"


def _put_word(packet: bytearray, at: int, value: int) -> None:
    packet[at] = value & 255
    packet[at + 1] = value >> 8 & 255


class Radio:
    def __init__(self) -> None:
        import bluetooth

        self.ble = bluetooth.BLE()
        self.ble.active(True)
        self.ble.config(gap_name="Pulsewright")
        uuid = bluetooth.UUID
        heart_rate = (uuid(0x180D), ((uuid(0x2A37), _NOTIFY),))
        states = (uuid(_ALARM_STATE), _READ | _NOTIFY), (uuid(_RHYTHM_STATE), _READ | _NOTIFY)
        alarms = (uuid(_ALARM_SERVICE), states)
        handles = self.ble.gatts_register_services((heart_rate, alarms))
        ((self.rate_handle,), (self.alarm_handle, self.rhythm_handle)) = handles
        self.central: object = None  # there is at most one, since advertising stops when it connects
        self.advertise = True
        self.ble.irq(self._on_event)
        self.seconds = 0
        self.intervals = 0
        self.state = bytearray(2 + pw.ALARM_KINDS)
        self.rhythm = bytearray(8)
        self.packet = bytearray(2 + 2 * _MAX_INTERVALS)
        self.parts = [memoryview(self.packet)[: 2 + 2 * count] for count in range(_MAX_INTERVALS + 1)]

    def _on_event(self, event: int, data: "tuple[object, ...]") -> None:
        if event == _CONNECT:
            self.central = data[0]
        elif event == _DISCONNECT:
            self.central = None
            self.advertise = True

    def update(self, session: pw.Session, events: int) -> None:
        """Call this after each step that returned events."""
        monitor = session.channel.monitor
        if events & pw.EVENT_BEAT and pw.beat_interval_ms(monitor) and self.intervals < _MAX_INTERVALS:
            _put_word(
                self.packet, 2 + 2 * self.intervals, (pw.beat_interval_ms(monitor) * 1024 + 500) // 1000
            )
            self.intervals += 1
        try:
            # The state is repeated, since a notification can be lost.
            if events & (pw.EVENT_ALARMS | pw.EVENT_QUALITY | pw.STEP_SECOND):
                self._send_state(monitor)
            if events & pw.STEP_SECOND:
                self._send_rate(monitor)
                self.seconds = (self.seconds + 1) % _RHYTHM_SECONDS
                if self.seconds == 1 or pw.rhythm(monitor) & 255 != self.rhythm[0]:
                    self._send_rhythm(session, monitor)
                if self.advertise:
                    self.ble.gap_advertise(250_000, _ADVERTISEMENT)
                    self.advertise = False
        except OSError:
            pass  # a busy radio must not stop the monitor

    def _send_rhythm(self, session: pw.Session, monitor: "pw.Monitor") -> None:
        self.rhythm[0] = pw.rhythm(monitor) & 255
        self.rhythm[1] = pw.station_fibrillating(session)
        _put_word(self.rhythm, 2, pw.station_fibrillation_permille(session))
        _put_word(self.rhythm, 4, pw.rmssd_ms(monitor))
        _put_word(self.rhythm, 6, pw.sdnn_ms(monitor))
        self.ble.gatts_write(self.rhythm_handle, self.rhythm)  # type: ignore[arg-type]  # any buffer will do
        self._notify(self.rhythm_handle, self.rhythm)

    def _send_state(self, monitor: "pw.Monitor") -> None:
        self.state[0] = pw.active_alarms(monitor)
        self.state[1] = pw.unusable(monitor)
        for kind in range(pw.ALARM_KINDS):
            self.state[2 + kind] = self.state[0] and pw.alarm_cause(monitor, kind)
        self.ble.gatts_write(self.alarm_handle, self.state)  # type: ignore[arg-type]  # any buffer will do
        self._notify(self.alarm_handle, self.state)

    def _send_rate(self, monitor: "pw.Monitor") -> None:
        count, self.intervals = self.intervals, 0
        touching = pw.unusable(monitor) != pw.NO_CONTACT and pw.unusable(monitor) != pw.GAP
        self.packet[0] = _CONTACT_SUPPORTED | (_CONTACT if touching else 0) | (_HAS_INTERVALS if count else 0)
        self.packet[1] = min(pw.rate_bpm(monitor), 255)
        self._notify(self.rate_handle, self.parts[count])

    def _notify(self, handle: object, data: bytearray | memoryview) -> None:
        if self.central is not None:
            # The stubs leave out the connection, which MicroPython's documentation puts first.
            self.ble.gatts_notify(self.central, handle, data)  # type: ignore[call-arg, arg-type]

    def stop(self) -> None:
        self.ble.active(False)


def start_radio() -> Radio | None:
    """None on a board whose MicroPython has no Bluetooth, or whose radio does not start."""
    try:
        return Radio()
    except (ImportError, OSError):
        return None
