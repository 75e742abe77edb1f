"""What the data show of A.4.1: that each direction is a pair of electrodes in the ground, and its own pair."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from quietfield import paging
from quietfield.findings import Condition
from quietfield.series import Bools, Fault, VoltageRecord
from quietfield.standards.gbt19531.coverage import duration, is_continuous
from quietfield.text import Text

from . import LEAST_HOURS
from .days import HOUR_S
from .direction import Direction

# The daily variation and the tides move any ground by many times this much in this time.
STILL_MV_PER_KM = 0.05
STILL_HOURS = 6
_MEAN_S = 300  # long enough to average the recorder's noise away


def live(direction: Direction) -> list[Condition]:
    """A shorted input, one that blocks DC, or volts taken for millivolts would each look like a perfect site."""
    name, still = direction.name, _still(direction)
    if not still.any() or is_continuous(
        still | direction.record.has(Fault.MISSING | Fault.STUCK), LEAST_HOURS
    ):
        return []
    length = duration(still.sum())
    return [
        Condition(
            "A.4.1",
            Text("The natural field shows", "记录到天然电场变化"),
            Text(f"{length} without it", f"{length} 无变化"),
            False,
            Text(
                f"{name} shows no natural field for {length}: it moves by less than {STILL_MV_PER_KM} mV/km in "
                f"{STILL_HOURS} h. Check the unit and the wiring, and that the recorder passes DC.",
                f"{name} 有 {length} 未记录到天然电场，{STILL_HOURS} h 内的变化小于 {STILL_MV_PER_KM} mV/km。"
                "应核对单位、检查接线，并确认采集器能记录直流信号。",
            ),
            name,
        )
    ]


def _still(direction: Direction) -> Bools:
    level, width = direction.record.level_mv, STILL_HOURS * HOUR_S // _MEAN_S
    means, still = np.empty(len(level) // _MEAN_S), np.zeros(len(level), bool)
    if len(means) < width:
        return still
    for part in paging.parts(len(means), 100):
        rows = level[part.start * _MEAN_S : part.stop * _MEAN_S].reshape(-1, _MEAN_S)
        known = np.isfinite(rows)
        means[part] = rows.sum(axis=1, where=known) / np.where(known.any(axis=1), known.sum(axis=1), np.nan)
    windows = sliding_window_view(means / direction.spacing_km, width)
    calm = np.fmax.reduce(windows, axis=1) - np.fmin.reduce(windows, axis=1) < STILL_MV_PER_KM
    calm &= np.isnan(windows).mean(axis=1) < 0.25
    still[: len(means) * _MEAN_S] = np.repeat(np.convolve(calm, np.ones(width)) > 0, _MEAN_S)
    return still


def distinct(directions: Sequence[Direction]) -> list[Condition]:
    return [
        Condition(
            "A.4.1",
            Text("Each direction has its own electrodes", "各测向使用各自的电极"),
            f"{one.name} = {other.name}",
            False,
            Text(
                f"{one.name} and {other.name} hold the same data. Give each its own file, column or input.",
                f"{one.name} 与 {other.name} 的数据相同，应为各测向指定各自的文件、列或输入通道。",
            ),
        )
        for one, other in combinations(directions, 2)
        if _alike(one.record, other.record)
    ]


def _alike(one: VoltageRecord, other: VoltageRecord) -> bool:
    """The same but for scale and offset. Two real inputs differ at least by their noise."""
    start, alike = max(one.start, other.start), False
    levels = [record.level_mv[start - record.start :] for record in (one, other)]
    for part in paging.parts(min(map(len, levels))):
        changes = np.diff([level[part] for level in levels])
        a, b = changes[:, np.isfinite(changes).all(axis=0)]
        if (a @ b) ** 2 < (1 - 1e-12) * (a @ a) * (b @ b):
            return False
        alike |= len(a) >= _MEAN_S and bool(a @ b)
    return alike
