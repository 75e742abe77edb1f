"""Clause 4.1.1: the field that regular disturbances add, and whether the record can vouch for it."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median
from typing import Any

import numpy as np

from quietfield.findings import Finding, decide
from quietfield.standards.gbt19531 import STANDARD
from quietfield.text import Text, figure

from . import ADDED_FIELD_LIMIT_MV_PER_KM as LIMIT
from .contrast import ranked
from .days import DAY_S, HOUR_S, Days
from .patterns import Pattern
from .search import search
from .strength import Occurrence, occurrences

QUANTITY = Text("Added field of non-mains sources", "非工频附加电场强度")

_LEAST_OCCURRENCES = {DAY_S: 3, HOUR_S: 12}


@dataclass(frozen=True)
class Disturbance:
    pattern: Pattern
    occurrences: list[list[Occurrence]]  # for each direction
    swing: list[float]  # for each direction, peak to peak of a typical cycle; used where A.4.5 cannot be
    cycles: int  # that the record holds

    @property
    def ceaseless(self) -> bool:
        """With no quiet period E_0 is unknown, but the field strays by half its swing from any value."""
        return self.pattern.cycle_s == self.pattern.end - self.pattern.start

    def strength(self, direction: int) -> float:
        if self.ceaseless:
            return self.swing[direction] / 2
        return max((abs(o.estimate.e_d) for o in self.occurrences[direction]), default=0.0)

    def repeated(self, direction: int) -> float:
        """The change of one sign that it has reached twice. Until it is regular, its periods are rough."""
        sizes = sorted(o.one_sided for o in self.occurrences[direction])
        return (sizes[-2] if len(sizes) > 1 else 0.0) if sizes else self.swing[direction]

    @property
    def shown(self) -> int:
        """How many occurrences stand out, in the direction that shows most."""

        def count(each: Sequence[Occurrence]) -> int:
            usual = median(o.peak for o in each) if each else 0
            return sum(o.peak > min(4 * o.natural_sigma, 0.3 * usual) for o in each)

        return self.cycles if self.ceaseless else max(map(count, self.occurrences))

    @property
    def regular(self) -> bool:
        """A.4.4: every day or every hour, in both directions. The user's word is taken for a named period."""
        pattern = self.pattern
        if pattern.named or pattern.cycle_s is None:
            return True
        return len(pattern.directions) >= 2 and self.shown >= _LEAST_OCCURRENCES[pattern.cycle_s]

    @property
    def emerging(self) -> bool:
        """It repeats in both directions, and more of the record may show it to be regular."""
        return not self.regular and len(self.pattern.directions) >= 2

    @property
    def when(self) -> Text:
        if self.ceaseless:
            return Text("all the time", "持续出现")
        start, end = self.pattern.named or self._usual_period()
        if self.pattern.cycle_s == HOUR_S:
            minutes = f"{round(start / 60) % 60:02d}–{round(end / 60) % 60:02d}"
            return Text(f"every hour, minutes {minutes}", f"每小时第 {minutes} 分")
        times = "–".join(f"{round(t / 60) // 60 % 24:02d}:{round(t / 60) % 60:02d}" for t in (start, end))
        return Text(f"every day, {times}", f"每天 {times}") if self.pattern.cycle_s else Text(times, times)

    def _usual_period(self) -> tuple[float, float]:
        pattern, cycle = self.pattern, self.pattern.cycle_s or DAY_S
        periods = [
            ((start - pattern.start) % cycle + pattern.start, end - start)
            for start, end in (o.period for each in self.occurrences for o in each)
        ]
        if not periods:
            return pattern.start, pattern.end
        return median(start for start, _ in periods), median(start + length for start, length in periods)


@dataclass(frozen=True)
class Analysis:
    days: Days
    judged: list[Disturbance]  # the named periods or, with none named, the regular ones found
    others: list[Disturbance]  # whatever else repeats
    smallest_mv_per_km: list[float | None]
    largest_step: list[tuple[int, float]]

    def worst(self, direction: int) -> Occurrence | None:
        each = (o for disturbance in self.judged for o in disturbance.occurrences[direction])
        return max(each, key=lambda o: abs(o.estimate.e_d), default=None)


def analyse(days: Days, named: Sequence[Pattern] = (), *, remove_natural: bool = True) -> Analysis:
    """A.4.4 and A.4.5. The search runs even where periods are named, lest the wrong ones earn a pass."""
    found = search(days.field)
    recorded_s = sum(int(np.isfinite(day).all(axis=0).sum()) for day in days.each())

    def measure(patterns: Sequence[Pattern]) -> list[Disturbance]:
        return [
            Disturbance(
                pattern,
                occurrences(days.field, pattern, patterns, remove_natural=remove_natural),
                _swing(days, pattern),
                round(recorded_s / (pattern.cycle_s or DAY_S)),
            )
            for pattern in patterns
        ]

    repeating = measure(found.patterns)
    return Analysis(
        days,
        measure(named) if named else [each for each in repeating if each.regular],
        repeating if named else [each for each in repeating if not each.regular],
        [float(size) if np.isfinite(size) else None for size in found.smallest_mv_per_km],
        found.largest_step,
    )


def _swing(days: Days, pattern: Pattern) -> list[float]:
    if pattern.cycle_s is None:
        return [0.0] * len(days.field)
    thinned = np.hstack([day[:, ::10].copy() for day in days.each()])
    cycles = thinned.reshape(len(thinned), -1, pattern.cycle_s // 10)
    steps = np.nan_to_num(ranked(np.diff(cycles), 0.5, axis=1))
    path = (steps - steps.mean(axis=1, keepdims=True)).cumsum(axis=1)
    within = np.arange(pattern.start // 10, pattern.end // 10) % path.shape[1]
    return [float(size) for size in np.ptp(path[:, within], axis=1)]


def finding(
    analysis: Analysis, direction: int, subject: str, unmet: Sequence[Text], *, short: bool
) -> Finding:
    """`short` says that the record has yet to reach its length."""
    exceeded = any(_surely_exceeds(each, direction) for each in analysis.judged)
    value = max((each.strength(direction) for each in analysis.judged), default=0.0)
    reasons = list(unmet)
    if not exceeded:
        reasons += filter(None, (_doubt(each, direction, subject, short) for each in analysis.judged))
        reasons += filter(None, (_suspicion(each, direction, subject) for each in analysis.others))
        reasons += filter(None, [_hidden(analysis.smallest_mv_per_km[direction], subject, short)])
        emerging = (each for each in analysis.others if each.emerging)
        strongest = max(emerging, key=lambda each: each.repeated(direction), default=None)
        if reasons and strongest and strongest.repeated(direction) > value:
            value = strongest.repeated(direction)
            reasons.append(_provisional(strongest, subject))
    return Finding(
        standard=STANDARD,
        clause="4.1.1",
        subject=subject,
        quantity=QUANTITY,
        value=value,
        unit="mV/km",
        limit=LIMIT,
        verdict=decide(exceeded=exceeded, reasons=reasons),
        reasons=tuple(reasons),
        details=_details(analysis, direction),
    )


def _surely_exceeds(disturbance: Disturbance, direction: int) -> bool:
    """Whether the excess is the disturbance's own. E_d from values of one sign is never less than 3σ."""
    each = disturbance.occurrences[direction]
    if not each:
        return disturbance.strength(direction) > LIMIT
    usual = abs(median(o.estimate.e_d for o in each))
    natural = median(o.natural_sigma for o in each)
    return (usual > LIMIT and usual > 4 * median(o.estimate.sigma for o in each)) or any(
        abs(o.estimate.e_d) - 5 * max(o.natural_sigma, natural) > LIMIT for o in each
    )


def _doubt(disturbance: Disturbance, direction: int, subject: str, short: bool) -> Text | None:
    """Why a regular disturbance that is not surely over the limit is not surely within it either."""
    each, when = disturbance.occurrences[direction], disturbance.when
    if not each:
        swing = disturbance.swing[direction]
        if swing <= LIMIT and not disturbance.pattern.named:
            return None
        return Text(
            f"{subject}: the disturbance ({when.en}) has no recorded quiet period beside it, so E_d cannot be "
            f"formed; it swings by {figure(swing, 3)} mV/km. Record while its source is off.",
            f"{subject}：骚扰（{when.zh}）前后没有可用的安静时段，无法计算 E_d；其峰峰值为 {figure(swing, 3)} mV/km。"
            "应补测骚扰源停运的时段。",
        )
    if (e_d := disturbance.strength(direction)) > LIMIT:
        return Text(
            f"{subject}: E_d reaches {figure(e_d, 3)} mV/km ({when.en}), but natural variation could account "
            "for the excess. Record again on quieter days.",
            f"{subject}：E_d 达 {figure(e_d, 3)} mV/km（{when.zh}），但超出部分可能来自天然场变化。应在平静日复测。",
        )
    if (one_sided := max(o.one_sided for o in each)) > LIMIT:
        return Text(
            f"{subject}: exceedances of both signs cancel in E_d ({when.en}); those of one sign average "
            f"{figure(one_sided, 3)} mV/km. Name periods in which the disturbance has one sign.",
            f"{subject}：正负超差值在 E_d 中相互抵消（{when.zh}），单侧平均值达 {figure(one_sided, 3)} mV/km。"
            "应指定骚扰方向单一的时段重新计算。",
        )
    threshold = 3 * median(o.estimate.sigma for o in each)
    if (peak := median(o.peak for o in each)) - threshold > 1.5 * LIMIT:
        return Text(
            f"{subject}: the disturbance ({when.en}) peaks at {figure(peak, 3)} mV/km, and its lulls dilute "
            "E_d. Name the periods in which it is strongest.",
            f"{subject}：骚扰（{when.zh}）的峰值达 {figure(peak, 3)} mV/km，其间歇段拉低了 E_d。"
            "应指定骚扰最强的时段重新计算。",
        )
    return _hidden(threshold, subject, short)


def _suspicion(disturbance: Disturbance, direction: int, subject: str) -> Text | None:
    """Something that repeats, and is over the limit, is not waved through for missing A.4.4 by a little."""
    pattern, when = disturbance.pattern, disturbance.when
    size = disturbance.repeated(direction)
    if size <= LIMIT or direction not in pattern.directions:
        return None
    if disturbance.regular:
        why = Text(
            "The search found it; name it too, or name none.",
            "该时段由自动识别得到，应一并指定，或不指定时段。",
        )
    elif len(pattern.directions) < 2:
        why = Text(
            "It shows in one direction only. Find its source, and name its period if it is man-made.",
            "该变化仅见于一个测向。应查明来源，若属人为骚扰则指定其时段。",
        )
    else:
        why = Text(
            "It has not come often enough to count as regular. Keep recording, or name its period.",
            "其出现次数尚不足以认定为有规律骚扰。应继续采集，或指定其时段。",
        )
    return Text(
        f"{subject}: a change of {figure(size, 3)} mV/km repeats ({when.en}). {why.en}",
        f"{subject}：有 {figure(size, 3)} mV/km 的变化重复出现（{when.zh}）。{why.zh}",
    )


def _provisional(disturbance: Disturbance, subject: str) -> Text:
    when = disturbance.when
    return Text(
        f"{subject}: the value is provisional. It is that of a disturbance ({when.en}) not yet shown to be regular.",
        f"{subject}：测值为暂定值，取自尚未认定为有规律的骚扰（{when.zh}）。",
    )


def _hidden(smallest: float | None, subject: str, short: bool) -> Text | None:
    if smallest is None or smallest <= 2 * LIMIT:
        return None
    if short:  # until a disturbance has repeated, it counts as noise
        return Text(
            f"{subject}: the record so far would hide a disturbance of up to {figure(smallest, 3)} mV/km. "
            "Keep recording: further days tell what repeats from what does not.",
            f"{subject}：现有记录尚不能检出 {figure(smallest, 3)} mV/km 以下的骚扰。"
            "应继续采集，以区分有规律骚扰与其他变化。",
        )
    return Text(
        f"{subject}: natural variation and noise would hide a disturbance of up to {figure(smallest, 3)} mV/km, "
        "over twice the limit. Check the electrodes, and record again on quieter days.",
        f"{subject}：天然场变化和噪声可掩盖 {figure(smallest, 3)} mV/km 以下的骚扰，已超过限值的 2 倍。"
        "应检查电极，并在平静日复测。",
    )


def _details(analysis: Analysis, direction: int) -> dict[str, Any]:
    def times(columns: tuple[int, int]) -> list[str]:
        return [analysis.days.local(column).isoformat() for column in columns]

    worst = analysis.worst(direction)
    return {
        "smallest_detectable": analysis.smallest_mv_per_km[direction],
        "mean_above": worst.estimate.above if worst else 0.0,
        "mean_below": worst.estimate.below if worst else 0.0,
        "occurrences": [
            {
                "every": {DAY_S: "day", HOUR_S: "hour", None: None}[disturbance.pattern.cycle_s],
                "period": times(o.period),
                "quiet": times(o.quiet),
                "judged": times(o.judged),
                "e0": o.estimate.e0,
                "sigma": o.estimate.sigma,
                "e_d": o.estimate.e_d,
                "mean_above": o.estimate.above,
                "mean_below": o.estimate.below,
                "e_d_as_recorded": o.e_d_as_recorded,
            }
            for disturbance in analysis.judged
            for o in disturbance.occurrences[direction]
        ],
    }
