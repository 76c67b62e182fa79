BLUETOOTH: bool
BUS_HZ: int
LED: int | str | None
PASS_MS: int
PINS: dict[str, int]
