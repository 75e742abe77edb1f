"""The ADS131M04 at register and frame level, from its datasheet (SBAS890), with an 8.192 MHz clock.

Not modelled: word lengths but 24 bits, input CRC, global chop, calibration and phase registers, reading
several registers at once, LOCK, and the filter's start.
"""

import math

from .wires import Chip
from .world import NEVER

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from .wires import Net
    from .world import World

_DEFAULTS = (0x2403, 0x0500, 0x0510, 0x0F0E, 0, 0, 0x0600)  # ID to CFG
_MODE, _CLOCK, _GAIN = 2, 3, 4
_MODULATOR_HZ = 4_096_000
_NOISE_UV = {1024: 5.35, 2048: 4.25, 4096: 3.38, 8192: 2.39, 16384: 1.90}  # table 7-1, at gain 1


def _shifted(crc: int) -> int:
    for _ in range(4):
        crc = (crc << 1 ^ 0x1021 if crc & 0x8000 else crc << 1) & 0xFFFF
    return crc


_NIBBLES = [_shifted(nibble << 12) for nibble in range(16)]


def _crc(data: bytes) -> int:
    crc = 0xFFFF
    for byte in data:
        crc = (crc & 0xFFF) << 4 ^ _NIBBLES[crc >> 12 ^ byte >> 4]
        crc = (crc & 0xFFF) << 4 ^ _NIBBLES[crc >> 12 ^ byte & 15]
    return crc


class Ads131m04(Chip):
    """The inputs are `offsets_v`, `tones` and `volts`, added up. Times are seconds since the bench's start.

    `tones[channel]` lists (hertz, peak volts) of sines, which go through the chip's filter.
    `volts(channel, time)` does not, so keep it slow.
    """

    SOCKET = "converter"
    SPI_MODES = (1,)
    MOST_SPI_HZ = 25_000_000

    def __init__(self, world: "World", supply: "Net", ready: "Net", reset: "Net") -> None:
        super().__init__(world, supply)
        self.offsets_v = [0.0] * 4
        self.tones: list[list[tuple[float, float]]] = [[], [], [], []]
        self.volts: Callable[[int, float], float] | None = None
        self.noisy = True
        self.clock_ppm = 0
        # Faults. A reset cures the last two.
        self.corrupt_frames = 0  # this many have the top byte of channel 0 changed on the wire
        self.ready_dead = False
        self.stuck = False
        self.resets = 0
        self._ready = ready
        self._reset_low_us = 0
        self._gains: dict[float, float] = {}
        reset.on_change = self._reset_changed
        self.brown_out()

    def brown_out(self) -> None:
        self.registers = list(_DEFAULTS)
        self.ready_dead = self.stuck = False
        self._fifo: list[bytes] = []
        self._latest = self._shown = bytes(12)
        self._response: int | None = 0xFF24
        self._ready.set(1)
        self._restart()

    def exchange(self, sent: bytes) -> bytes:
        status = self.registers[_MODE] & 0x0F00 | (self.registers[_CLOCK] >> 8 if self._fifo else 0)
        response = status if self._response is None else self._response
        if self._fifo and len(sent) >= 15:
            self._shown = self._fifo.pop(0)
            self._ready.set(1)
            if self._fifo and not self.ready_dead:
                self._ready.level = 0  # after a pulse too narrow to rely on (figure 8-21)
        frame = bytes((response >> 8, response & 0xFF, 0)) + self._shown
        crc = _crc(frame)
        if self.corrupt_frames:
            self.corrupt_frames -= 1
            frame = frame[:3] + bytes((frame[3] ^ 0x40,)) + frame[4:]
        self._response = self._obey(sent)
        return frame + bytes((crc >> 8, crc & 0xFF, 0))

    def _obey(self, sent: bytes) -> int | None:
        command = sent[0] << 8 | sent[1]
        address, more = command >> 7 & 0x3F, command & 0x7F
        if command >> 13 == 0b101:
            return self.registers[address] if address < len(_DEFAULTS) else 0
        if command >> 13 == 0b011:
            for each in range(more + 1):
                if _MODE <= address + each < len(_DEFAULTS):
                    self.registers[address + each] = sent[3 * each + 3] << 8 | sent[3 * each + 4]
                    if address + each == _CLOCK:
                        self._restart()
            return 0x4000 | command & 0x1FFF
        if len(sent) < 18 or command not in (0x11, 0x22, 0x33):
            return None
        if command == 0x11:
            self.brown_out()
            return 0xFF24
        if command == 0x22:
            self._alarm.due_us = NEVER
        elif self._alarm.due_us == NEVER:
            self._restart()
        return command

    def _reset_changed(self, level: int) -> None:
        if not level:
            self._reset_low_us = self._world.now_us
            self._alarm.due_us = NEVER
        elif self._world.now_us - self._reset_low_us >= 250:  # 2,048 clock cycles
            self.resets += 1
            self.brown_out()
        else:
            self._fifo = []
            self._restart()

    def _restart(self) -> None:
        self._ratio = 128 << (self.registers[_CLOCK] >> 2 & 7)
        self._began_us = self._world.now_us
        self._count = 0
        self._gains = {}
        self._plan()

    def _plan(self) -> None:
        self._count += 1
        elapsed_us = self._count * self._ratio * 125 // 512
        self._alarm.due_us = self._began_us + elapsed_us - elapsed_us * self.clock_ppm // 1_000_000

    def _fire(self) -> None:
        if not self._supply.level:
            return
        self._plan()
        if not self.connected:
            self._ready.set(1)
            return
        if not self.stuck:
            self._latest = self._convert()
        self._fifo = self._fifo[-1:] + [self._latest]  # noqa: RUF005
        self._ready.set(1)
        if not self.ready_dead:
            self._ready.set(0)

    def _convert(self) -> bytes:
        # A result stands for the middle of the filter: sinc3 over 1,024 cycles at most, then sinc1.
        time_s = self._world.now_us / 1e6 - (self._ratio / 2 + min(self._ratio, 1024)) / _MODULATOR_HZ
        words = b""
        for channel in range(4):
            code = 0
            if self.registers[_CLOCK] >> 8 + channel & 1:
                volts = self.offsets_v[channel]
                for hertz, peak in self.tones[channel]:
                    volts += peak * self._gain_at(hertz) * math.sin(2 * math.pi * hertz * time_s)
                if self.volts:
                    volts += self.volts(channel, time_s)
                if self.noisy:
                    volts += self._noise() * 1e-6 * _NOISE_UV.get(self._ratio, 10)
                gain = 1 << (self.registers[_GAIN] >> 4 * channel & 7)
                code = max(-0x800000, min(round(volts * gain / 1.2 * 0x800000), 0x7FFFFF))
            words += (code & 0xFFFFFF).to_bytes(3, "big")
        return words

    def _gain_at(self, hertz: float) -> float:
        if hertz not in self._gains:
            angle = math.pi * hertz / _MODULATOR_HZ
            first = min(self._ratio, 1024)
            sinc3 = (math.sin(first * angle) / (first * math.sin(angle))) ** 3
            sinc1 = math.sin(self._ratio * angle) * first / (self._ratio * math.sin(first * angle))
            self._gains[hertz] = sinc3 * sinc1
        return self._gains[hertz]
