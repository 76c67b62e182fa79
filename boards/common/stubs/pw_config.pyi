BLUETOOTH: bool
LED: int | str | None
PASS_MS: int
PINS: dict[str, int]
