"""The pins and buses between a board and its chips."""

from .world import NEVER

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from .world import World


class Net:
    """One wire. `on_change` is for its one listener."""

    def __init__(self) -> None:
        self.level = 0
        self.on_change: Callable[[int], object] | None = None

    def set(self, level: int) -> None:
        if level != self.level:
            self.level = level
            if self.on_change:
                self.on_change(level)


class Line:
    """A chip's serial output, and the board's buffer at the other end. Bytes arrive at the baud rate."""

    def __init__(self, world: "World", baud: int) -> None:
        self.baud = baud
        self.lose_bytes: tuple[int, int] | None = None  # of the next burst: from where, and how many
        self._world = world
        self._burst = self._buffer = b""
        self._sent_us = self._capacity = 0
        self._right_baud = False

    def send(self, data: bytes) -> None:
        self._receive()
        if self.lose_bytes:
            first, count = self.lose_bytes
            data, self.lose_bytes = data[:first] + data[first + count :], None
        if not self._burst:
            self._sent_us = self._world.now_us
        self._burst += data

    def open(self, baud: int, capacity: int) -> None:
        self._receive()
        self._buffer, self._capacity, self._right_baud = b"", capacity, baud == self.baud

    def waiting(self) -> int:
        self._receive()
        return len(self._buffer)

    def read(self, count: int) -> bytes:
        self._receive()
        data, self._buffer = self._buffer[:count], self._buffer[count:]
        return data

    def _receive(self) -> None:
        count = min(len(self._burst), (self._world.now_us - self._sent_us) * self.baud // 10_000_000)
        if count:
            data = self._burst[:count] if self._right_baud else bytes(count)
            self._buffer += data[: self._capacity - len(self._buffer)]
            self._burst = self._burst[count:]
            self._sent_us += count * 10_000_000 // self.baud


class Wires:
    """Nets are known by the board's pin numbers, and lines by the pin or the device file they end at."""

    def __init__(self) -> None:
        self.spi_pins: tuple[int, ...] = ()  # clock, to the chips, from the chips
        self.i2c_pins: tuple[int, ...] = ()  # clock, data
        self.spi_chips: list[tuple[Net, Any]] = []
        self.i2c_chips: dict[int, Any] = {}
        self.lines: dict[int | str, Line] = {}
        self._nets: dict[int, Net] = {}

    def net(self, pin: int) -> Net:
        if pin not in self._nets:
            self._nets[pin] = Net()
        return self._nets[pin]

    def spi(self, pins: tuple[int, ...], rate_hz: int, mode: int, sent: bytes) -> bytes:
        """A chip answers only if it alone is selected, and within its own mode and speed."""
        selected = [chip for select, chip in self.spi_chips if not select.level and chip.working]
        if pins != self.spi_pins or len(selected) != 1:
            return bytes(len(sent))
        chip = selected[0]
        if mode not in chip.SPI_MODES or rate_hz > chip.MOST_SPI_HZ:
            return b"\x55" * len(sent)
        return bytes((chip.exchange(sent) + bytes(len(sent)))[: len(sent)])

    def i2c(self, pins: tuple[int, ...], address: int) -> "Any":
        chip = self.i2c_chips.get(address)
        if pins != self.i2c_pins or not chip or not chip.connected:
            raise OSError(5)
        return chip


class Chip:
    """A chip on the switched supply. Set `connected` to False to pull its plug.

    A model is given the world and the supply, and then the nets NAME_drdy and NAME_reset if the board has them.
    NAME is its `SOCKET`, or else its module's. If there is a NAME_cs it has `SPI_MODES`, `MOST_SPI_HZ` and
    `exchange`; otherwise a `line`.
    """

    SOCKET = ""

    def __init__(self, world: "World", supply: Net) -> None:
        self.connected = True
        self._world = world
        self._supply = supply
        self._alarm = world.alarm(self._fire)
        self._seed = 1

    @property
    def working(self) -> bool:
        return self.connected and bool(self._supply.level)

    def brown_out(self) -> None:
        """Start afresh, as when the supply comes up."""
        self._alarm.due_us = NEVER

    def _fire(self) -> None: ...

    def _noise(self) -> float:
        """Evenly spread, with an RMS of 1."""
        self._seed = self._seed * 48271 % 0x7FFFFFFF
        return (self._seed - 0x40000000) * 1.6131e-9
