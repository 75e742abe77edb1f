"""Finds a table's time columns and turns them into Unix time."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta, timezone, tzinfo

import numpy as np
import polars as pl

from quietfield.errors import InputError
from quietfield.readers.cells import TIMES, Kind, kind_of, plain
from quietfield.readers.columns import Column, folded
from quietfield.readers.numbers import bare_numbers
from quietfield.readers.stamps import Stamps, days_since_1970, parse_stamps, seconds_of_day
from quietfield.readers.table import Rows, Table
from quietfield.readers.units import parse_unit
from quietfield.series import Floats

_DATE_NAME = re.compile(r"date|日期|观测日期|yyyymmdd")
_TIME_NAME = re.compile(
    r"(?:utc|local|unix|excel|elapsed|rel(?:ative)?)?(?:t|time|timestamp|datetime|stamp|epoch|ts|zeit)"
    r"(?:utc|local|unix)?|utc|unix|elapsed|sec(?:ond)?s?|hhmmss|.{0,4}(?:时间戳?|时刻)|秒数?"
)
_PART_NAMES = (
    "year|yyyy|yr|年份?",
    "month|mon|mo|mm|月份?",
    "day|dd|日",
    "hour|hh|hr|h|小?时",
    "minute|min|mi|mm|分钟?",
)
_SECOND_NAME = "seconds?|sec|ss|s|秒"
_MILLISECOND_NAME = "milliseconds?|ms|msec|毫秒"
_PART_RANGES = ((1990, 2100), (1, 12), (1, 31), (0, 24), (0, 59))
_MIDNIGHT = r"[ T]0?0:00(?::00(?:\.0+)?)?$"  # as databases write a bare date
_EXCEL_1970 = 25569
_EXCEL_DAYS = (29221, 73051)  # 1980 to 2100
_UNIX_S = (3e8, 4.2e9)


class Clock:
    """Reads the times of one table's rows, in the file's order.

    `origin` dates a column that only counts seconds or gives times of day. `others` are the tables read with
    this one, whose dates may show whether day or month comes first.
    """

    def __init__(
        self,
        head: Rows,
        zone: tzinfo,
        asked: Sequence[str | int] = (),
        date_order: str | None = None,
        others: Sequence[Table] = (),
    ) -> None:
        self._table = head.table
        self._order = date_order
        self._others = others
        self.columns = [self._table.column(each) for each in asked] or _time_columns(head)
        self._zone = next(filter(None, (_zone_in(column) for column in self.columns)), zone)
        self.form = _form(head, self.columns) if self.columns else None
        self._unit_s = _elapsed_unit_s(self.columns[0]) if self.form == "elapsed seconds" else 1.0
        self.rewind(0.0)

    @property
    def is_dated(self) -> bool:
        return self.form not in (None, "elapsed seconds", "times of day")

    def rewind(self, origin: float) -> None:
        self._origin = origin
        self._first: float | None = None
        self._latest = -np.inf

    def times(self, rows: Rows) -> Floats:
        """NaN for a row whose time is left empty."""
        offsets = np.full(len(rows), np.nan)
        if self.form in ("text", "times of day"):
            wall, offsets = self._from_text(rows)
        else:
            parts = [bare_numbers(rows, column)[0] for column in self.columns]
            given = np.isfinite(parts).all(axis=0)
            parts = [np.where(given, part, np.nan) for part in parts]
            if self.form == "elapsed seconds":
                if self._first is None and given.any():
                    self._first = float(parts[0][given][0])
                wall, offsets = (
                    self._origin + (parts[0] - (self._first or 0)) * self._unit_s,
                    np.zeros(len(rows)),
                )
            elif self.form == "Unix time":
                wall, offsets = parts[0] / _unix_scale(parts[0]), np.zeros(len(rows))
            elif self.form == "Excel serial numbers":
                wall = _from_serials(np.sum(parts, axis=0))
            else:
                year, month, day, hour, minute, second, milli = [*parts, *[np.zeros(len(rows))] * 4][:7]
                wall = days_since_1970(year, month, day) * 86400 + seconds_of_day(
                    hour, minute, second + milli / 1e3
                )
            self._require(rows, ~given | ((wall >= -86400) & (wall < 7.3e9)))
        local = np.isfinite(wall) & np.isnan(offsets)
        if local.any():
            offsets[local] = self._offsets(wall[local], rows, np.flatnonzero(local))
        return np.asarray(wall - offsets)

    def _require(self, rows: Rows, valid: np.ndarray) -> None:
        if not valid.all():
            row = int(valid.argmin())
            text = " ".join(rows.cells(column)[row] for column in self.columns)
            raise InputError(
                f"{rows.place(row)}: {text[:60]!r} is not a date and time. Write it like 2026-05-13 09:00:00, "
                "or set time_column or date_order."
            )

    def _stamps(self, rows: Rows) -> Stamps:
        parts: list[pl.Series] = []
        for column in self.columns:
            cells = rows.cells(column)
            if column.kind is Kind.NUMBER and parts:
                cells = cells.str.replace(r"^(\d{1,6})(\.\d+)?$", "00000${1}${2}").str.replace(
                    r"^0*(\d{6}(\.|$))", "${1}"
                )
            elif column.kind is Kind.STAMP and len(self.columns) > 1:
                cells = cells.str.replace(_MIDNIGHT, "")
            parts.append(cells)
        texts = parts[0] if len(parts) == 1 else (parts[0] + " " + parts[1]).str.strip_chars()
        stamps = parse_stamps(texts)
        if stamps.unreadable is not None:
            tidy = ["" if kind_of(text) is Kind.MARK else " ".join(plain(text).split()) for text in texts]
            stamps = parse_stamps(pl.Series(tidy, dtype=pl.String))
        return stamps

    def _from_text(self, rows: Rows) -> tuple[Floats, Floats]:
        stamps = self._stamps(rows)
        self._require(rows, np.arange(len(rows)) != stamps.unreadable)
        timed = np.isfinite(stamps["hour"])
        dated = np.isfinite(stamps["day"]) | np.isfinite(stamps["a"])
        if self.form == "times of day":
            wall = np.where(timed, stamps.seconds(), np.nan)
            self._require(rows, ~dated & (~timed | np.isfinite(wall)))
            wall[timed] = self._past_midnights(wall[timed])
            return wall, stamps["offset"]
        if self._order is None and np.isfinite(stamps["a"]).any():
            self._order = stamps.order_shown() or self._order_elsewhere(rows, stamps)
        wall = stamps.days(self._order) * 86400 + stamps.seconds()
        self._require(rows, np.isfinite(wall) | ~(dated | timed))
        if len(self.columns) > 1:
            wall[~timed] = np.nan
        return wall, stamps["offset"]

    def _past_midnights(self, seconds: Floats) -> Floats:
        if not len(seconds):
            return seconds
        if self._first is None:
            self._first = datetime.fromtimestamp(self._origin, self._zone).replace(tzinfo=UTC).timestamp()
        steps = np.diff(seconds, prepend=self._first % 86400)
        wall = self._first // 86400 * 86400 + seconds + 86400 * np.cumsum(steps < -43200)
        self._first = float(wall[-1])
        return np.asarray(wall)

    def _order_elsewhere(self, rows: Rows, stamps: Stamps) -> str | None:
        ambiguous = stamps.ambiguous()
        if not ambiguous.any():
            return None
        row = int(ambiguous.argmax())
        place, text = rows.place(row), rows.cells(self.columns[0])[row].split()[0]
        if np.isfinite(stamps["c"][row]):
            raise InputError(
                f'{place}: {text} does not show which number is the year. Set date_order = "ymd", "dmy" or "mdy".'
            )
        for table in self._others or [self._table]:
            if [each.kind for each in table.columns] == [each.kind for each in self._table.columns]:
                for each in table.again().rows():
                    if order := self._stamps(each).order_shown():
                        return order
        raise InputError(
            f'{place}: {text} could have the day or the month first. Set date_order = "dmy" or "mdy".'
        )

    def _offsets(self, wall: Floats, rows: Rows, at: np.ndarray) -> Floats:
        """The zone's offset at each wall time. An hour that the clocks repeat is told apart by the rows' order."""
        quarters, index = np.unique(wall // 900, return_inverse=True)
        moments = [
            datetime(1970, 1, 1, tzinfo=self._zone) + timedelta(seconds=900 * each) for each in quarters
        ]
        early, late = (
            np.array(
                [(each.replace(fold=fold).utcoffset() or timedelta()).total_seconds() for each in moments]
            )[index]
            for fold in (0, 1)
        )
        if (early < late).any():
            raise InputError(
                f"{rows.place(at[(early < late).argmax()])}: the clocks of {self._zone} skipped this time, so the "
                'recorder kept another zone. Set the site\'s timezone to that zone, such as "Etc/GMT-1" for UTC+1.'
            )
        for row in np.flatnonzero(early > late):
            if wall[row] - early[row] < self._latest - 60 or (
                wall[row] - early[row] == self._latest and not wall[row] % 3600
            ):
                early[row] = late[row]
            self._latest = wall[row] - early[row]
        return early


def _zone_in(column: Column) -> tzinfo | None:
    header = plain(f"{column.header} {column.unit or ''}").lower()
    if match := re.search(
        r"(?<![a-z])(?:utc|gmt)(?![a-z]) ?(?:([-+])(1[0-4]|0?\d)(?::?([0-5]\d))?)?|世界时", header
    ):
        offset = timedelta(hours=int(match[2] or 0), minutes=int(match[3] or 0))
        return timezone(-offset if match[1] == "-" else offset)
    return timezone(timedelta(hours=8)) if re.search("北京时|beijing|bjt", header) else None


def _is_named(column: Column, pattern: str | re.Pattern[str]) -> bool:
    return any(re.fullmatch(pattern, folded(name)) for name in (column.name, column.header))


def _values(head: Rows, column: Column) -> Floats:
    """The first few that are numbers."""
    cells = pl.Series([plain(cell).replace(",", ".") for cell in head.cells(column)[:2000]], dtype=pl.String)
    values = cells.cast(pl.Float64, strict=False).to_numpy()
    return np.asarray(values[np.isfinite(values)])


def _within(values: Floats, low: float, high: float) -> bool:
    return len(values) > 0 and bool(low <= np.median(values) <= high)


def _is_compact(head: Rows, column: Column, lengths: str) -> bool:
    cells = [plain(cell) for cell in head.cells(column)[:20] if cell]
    pattern = rf"(?:19[789]|20\d)\d(?:0[1-9]|1[0-2])[0-3]\d(?:{lengths})"
    return 2 * sum(bool(re.fullmatch(pattern, cell)) for cell in cells) > len(cells)


_WITH_TIME = r"\d\d(?:\d\d(?:\d\d(?:[.,]\d+)?)?)?"


def _time_columns(head: Rows) -> list[Column]:
    columns = head.table.columns
    numeric = [column for column in columns if column.kind is Kind.NUMBER]
    stamps, dates, clocks = ([column for column in columns if column.kind is kind] for kind in TIMES)
    if stamps:
        cells = head.cells(stamps[0])
        is_date = clocks and (cells.str.contains(_MIDNIGHT) | (cells == "")).all()
        return stamps[:1] + (clocks[:1] if is_date else [])
    dates += [c for c in numeric if _is_compact(head, c, "") and (clocks or _is_named(c, _DATE_NAME))]
    named = [column for column in numeric if _is_named(column, _TIME_NAME)]
    if dates:
        return dates[:1] + (clocks or [column for column in named if column not in dates])[:1]
    if clocks:
        return clocks[:1]
    if len(columns) < 2:
        return []
    if parts := _named_parts(numeric) or _bare_parts(head):
        return parts
    named = [column for column in numeric if _is_named(column, _DATE_NAME)][:1] + named
    if len(named) > 1 and _is_named(named[0], _DATE_NAME) and _within(_values(head, named[1]), 0, 1):
        return named[:2]
    # A column named "t" may be a temperature, and an unnamed one anything: these must also run like a clock.
    for column in [*named, *numeric[:1]]:
        values = _values(head, column)
        steps = np.diff(values)
        runs = (
            len(steps) > 0
            and values[-1] != values[0]
            and max((steps >= 0).mean(), (steps <= 0).mean()) > 0.95
        )
        if column in named and (runs or folded(column.name) != "t"):
            return [column]
        dated = _is_compact(head, column, _WITH_TIME) or _within(values / _unix_scale(values), *_UNIX_S)
        serial = _within(values, *_EXCEL_DAYS) and 0 < np.median(np.abs(steps) if len(steps) else 0) < 0.05
        if runs and column.unit is None and (dated or (serial and len(values) > 9 and not column.header)):
            return [column]
    return [c for c in columns if c.kind is Kind.TEXT and _is_named(c, _TIME_NAME) and folded(c.name) != "t"][
        :1
    ]


def _named_parts(numeric: list[Column]) -> list[Column]:
    parts: list[Column] = []
    for pattern in (*_PART_NAMES, _SECOND_NAME, _MILLISECOND_NAME):
        found = [column for column in numeric if column not in parts and _is_named(column, pattern)]
        if not found:
            break
        parts.append(found[0])
    return parts if len(parts) >= 3 else []


def _bare_parts(head: Rows) -> list[Column]:
    """Year to minute, and perhaps the second, as the first columns of a table with no header."""
    columns = head.table.columns
    if len(columns) < 6 or columns[0].header:
        return []
    values = [_values(head, column) for column in columns[:6]]
    for part, (low, high) in zip(values, _PART_RANGES, strict=False):
        if not len(part) or part.min() < low or part.max() > high or (part % 1).any():
            return []
    sixth = values[5]
    seconds = len(columns) > 6 and len(sixth) > 0 and sixth.min() >= 0 and sixth.max() < 61
    minutes_repeat = (np.diff(values[4]) == 0).any() and np.ptp(values[4]) + np.ptp(values[3]) < len(
        values[4]
    ) / 2
    return columns[: 6 if seconds and (minutes_repeat or not sixth.any()) else 5]


def _form(head: Rows, columns: list[Column]) -> str:
    first = columns[0]
    if len(columns) > 2:
        return "year, month, day and time in columns"
    if first.kind is Kind.CLOCK and len(columns) == 1:
        return "times of day"
    if first.kind is not Kind.NUMBER or _is_compact(head, first, _WITH_TIME + "|"):
        return "text"
    values = _values(head, first)
    if _within(values / _unix_scale(values), *_UNIX_S):
        return "Unix time"
    counts_seconds = parse_unit(first.unit or "") is not None or _is_named(
        first, "sec(?:ond)?s?|elapsed.*|秒数?"
    )
    daily = _is_named(first, _DATE_NAME) or len(values) < 2 or np.median(np.abs(np.diff(values))) < 1
    if _within(values, *_EXCEL_DAYS) and daily and not counts_seconds:
        return "Excel serial numbers"
    if len(values) and np.median(values) > 1e12:
        raise InputError(
            f"{head.place(0)}: {head.cells(first)[0]} is not a time; Excel may have rounded it. "
            "Go back to the recorder's own file."
        )
    return "elapsed seconds"


def _elapsed_unit_s(column: Column) -> float:
    unit = parse_unit(column.unit or "")
    return unit.scale if unit is not None and unit.base == "s" else 1.0


def _unix_scale(values: Floats) -> float:
    """Unix time comes in seconds, or in thousandths, millionths or billionths of them."""
    known = values[np.isfinite(values)]
    return next((scale for scale in (1e3, 1e6, 1e9) if _within(known / scale, *_UNIX_S)), 1.0)


def _from_serials(days: Floats) -> Floats:
    """Excel saves as few as five decimals of a day, so stamps that fit whole seconds or minutes are put on them."""
    seconds = (days.clip(0, 1e6) - _EXCEL_1970) * 86400
    known = np.isfinite(days)
    decimals = next((n for n in range(10) if (np.abs(days - days.round(n))[known] < 2e-11).all()), 10)
    blur_s = 86400 * 10.0**-decimals / 2
    for step in (60, 1):
        whole = np.round(seconds / step) * step
        if blur_s < step / 2 and (np.abs(seconds - whole)[known] <= blur_s + 1e-5).all():
            return np.asarray(whole)
    return np.asarray(seconds.round(4))
