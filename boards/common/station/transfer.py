"""An I2C transfer that a driver asks the board to make."""


class Transfer:
    """Its length is given apart, as the answer to whether one is due."""

    def __init__(self) -> None:
        self.address = 0
        self.start = 0  # the register that it starts at
        self.value = 0  # the byte to write, or -1 to read
