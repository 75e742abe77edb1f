"""A voltage from files: raw samples are reduced as the logger reduces them, and slower values pass as they are."""

import weakref
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from quietfield import paging
from quietfield.context import Context
from quietfield.errors import InputError
from quietfield.readers import notes
from quietfield.readers.columns import Wanted
from quietfield.readers.files import expand
from quietfield.readers.miniseed import MiniseedTrack
from quietfield.readers.raw_archive import ArchiveTrack, is_archive
from quietfield.readers.reduce import Reduced, Reducer
from quietfield.readers.timeline import even_runs
from quietfield.readers.units import COUNTS, Unit
from quietfield.readers.wav import WavTrack, is_wav
from quietfield.seconds import Seconds, on_utc
from quietfield.series import Fault, VoltageRecord, runs
from quietfield.sources.base import Source
from quietfield.sources.recording import Recording
from quietfield.sources.timed import gathered

if TYPE_CHECKING:
    from quietfield.sources.voltage import VoltageSource

_LEAST_RAW_HZ = 2
_STUCK_VALUES_S = 1800  # second values are often rounded, and a quiet one may stand for minutes
_MOST_SHARED_CHANNELS = 4
_LONGEST_SLIP_S = 10  # a clock that is set right now and then repeats this much, and has still kept time
_MOST_SLIPPED = 0.01


@dataclass
class _Shared:
    """What lets one evaluation read a file once for all its channels."""

    sources: list[Source] = field(default_factory=list)  # that it will ask for
    waiting: dict[tuple[str, Wanted | None], Reduced] = field(
        default_factory=dict
    )  # reduced, and not yet taken


_shared: dict[int, _Shared] = {}  # by the id of the evaluation's context


@dataclass(frozen=True)
class Channel:
    """One channel of a recording, and the millivolts that 1 stands for in it."""

    recording: Recording
    index: int
    millivolts: float
    is_counts: bool


def open_channel(source: "VoltageSource", context: Context, place: str, spacing_m: float | None) -> Channel:
    files = expand(source.file or [], context.folder, place)
    if is_archive(files[0], files[0].head(12)):
        return _archive_channel(source, context, place)
    wavs = [WavTrack(file) for file in files if is_wav(file.head(12))]
    together = len(wavs) == len(files) and len({wav.channels for wav in wavs}) == 1
    if together and wavs[0].channels <= _MOST_SHARED_CHANNELS:
        recording, index = Recording(source, context, place, []), wavs[0].channel(source.column)
    else:
        recording, index = Recording(source, context, place, [source.column]), 0
    if len({track.bits for track in recording.tracks}) > 1:
        raise InputError(
            f"{place}: its files differ in the size of their samples. Name only files that belong together."
        )
    track = recording.tracks[0]
    stated = None if source.ignore_header_unit else track.units[index]
    scale = _millivolts(
        recording.units[index], stated, source.millivolts_per_count, spacing_m, place, track.unit_place
    )
    return Channel(recording, index, scale, source.millivolts_per_count is not None)


def _archive_channel(source: "VoltageSource", context: Context, place: str) -> Channel:
    if source.millivolts_per_count is not None or source.unit is not None or source.ignore_header_unit:
        raise InputError(
            f"{place}: a raw archive states its own scale. Remove unit and millivolts_per_count."
        )
    if context.through_the_logger:
        raise InputError(
            f"{place}: a raw archive has been through a logger already. Use `quietfield evaluate`."
        )
    recording = Recording(source, context, place, [])
    track = recording.tracks[0]
    assert isinstance(track, ArchiveTrack)
    index = track.channel(source.column)
    _, range_nv, full_scale = track.converter.inputs[index]
    return Channel(recording, index, range_nv / full_scale / 1e6, is_counts=True)


def _millivolts(
    unit: Unit | None,
    header: str | None,
    per_count: float | None,
    spacing_m: float | None,
    place: str,
    where: str,
) -> float:
    if per_count is not None:
        if unit not in (None, COUNTS):
            raise InputError(
                f"{place}: millivolts_per_count is given, but the values of {where} are in {unit}. Remove it, or "
                'set unit = "counts" and ignore_header_unit = true.'
            )
        return per_count
    if unit is None:
        cause = f'"{header}" in {where} is not a known unit' if header else f"{where} does not state its unit"
        raise InputError(f'{place}: {cause}. Give unit, such as "mV", or millivolts_per_count.')
    if unit == COUNTS:
        raise InputError(
            f"{place}: millivolts_per_count is missing. Give the millivolts that one count stands for."
        )
    if unit.base == "V":
        return 1e3 * unit.scale
    if unit.base == "V/m" and spacing_m is not None:
        return 1e3 * unit.scale * spacing_m
    allowed = "V, mV or uV" if spacing_m is None else "V, mV or uV, or a field such as mV/km"
    raise InputError(f"{place}: {unit} is not a unit of voltage. Give values in {allowed}.")


def voltage_record(
    source: "VoltageSource", context: Context, place: str, spacing_m: float | None
) -> VoltageRecord:
    channel = open_channel(source, context, place, spacing_m)
    recording, scale = channel.recording, channel.millivolts
    is_raw = recording.rate_hz >= _LEAST_RAW_HZ
    found = reduced(source, context, channel) if is_raw else _slow_values(channel, place)
    range_mv = None
    resolution_uv = 1e3 * scale if channel.is_counts and found.is_whole else None
    if isinstance(track := recording.tracks[0], ArchiveTrack):
        from quietfield.sources.voltage_archive import corrected

        found, resolution_uv, range_mv = corrected(
            found, track.converter, channel.index, context, recording.notes
        )
    record = on_utc(
        replace(found.seconds, faults=_without_slips(found.seconds)),
        place,
        rate_hz=recording.rate_hz,
        resolution_uv=resolution_uv,
        range_mv=range_mv,
        harmonics_mv={order: amplitude * scale for order, amplitude in found.harmonics.items()},
    )
    for series in (record.level_mv, record.mains_mv):
        if series is not None:
            for part in paging.parts(len(series)):
                series[part] *= scale
    label = recording.tracks[0].labels[channel.index]
    recording.notes.count(notes.GAPS, len(runs(record.has(Fault.MISSING))), subject=label)
    if is_raw:
        recording.notes.count(notes.CLIPPED_SECONDS, record.has(Fault.CLIPPED).sum(), subject=label)
    recording.enter_notes()
    return record


def expect(sources: Iterable[Source], context: Context) -> None:
    """Say which sources will be loaded, so that columns of one table can be reduced together."""
    _shared_in(context).sources += sources


def _shared_in(context: Context) -> _Shared:
    if id(context) not in _shared:
        _shared[id(context)] = _Shared()
        weakref.finalize(context, _shared.pop, id(context))
    return _shared[id(context)]


def _reading(source: Source) -> str:
    """Alike for sources that differ only in the column that they take from the same files."""
    return repr([getattr(source, key) for key in Source.model_fields if key != "column"])


def reduced(source: Source, context: Context, channel: Channel) -> Reduced:
    """Channels that share their files are all reduced in the first one's pass over them."""
    waiting, reading = _shared_in(context).waiting, _reading(source)
    has_all = len(channel.recording.units) > 1
    key = (reading, channel.index if has_all else source.column)
    if key not in waiting:
        recording = channel.recording
        names: Sequence[Wanted | None] = range(len(recording.units))
        if not has_all:
            recording, names = _with_neighbours(source, context, recording)
        tally = notes.Notes()
        reducers = [
            Reducer(recording.rate_hz, at, recording.tracks[0].bits, tally) for at in range(len(names))
        ]
        for block in even_runs(recording.blocks(), tally):
            for reducer in reducers:
                reducer.feed(block)
        for name, reducer in zip(names, reducers, strict=True):
            waiting[reading, name] = reducer.finish()
        recording.tracks[0].file.enter(context, tally.texts())
        recording.enter_notes()
    # A replay asks twice. Otherwise what is taken is let go, for it is larger than the record made from it.
    return waiting[key] if context.through_the_logger else waiting.pop(key)


def _with_neighbours(
    source: Source, context: Context, alone: Recording
) -> tuple[Recording, Sequence[Wanted | None]]:
    """The recording with the other columns that are expected of it, and all their names."""
    alike = [each for each in _shared_in(context).sources if _reading(each) == _reading(source)]
    columns = list(dict.fromkeys(each.column for each in (source, *alike)))
    if len(columns) > 1 and not any(
        isinstance(track, ArchiveTrack | MiniseedTrack) for track in alone.tracks
    ):
        with suppress(
            InputError
        ):  # it is a neighbour's, and is raised in that one's name when its turn comes
            together = Recording(source, context, alone.place, columns)
            if together.rate_hz == alone.rate_hz:
                return together, columns
    return alone, [source.column]


def _slow_values(channel: Channel, place: str) -> Reduced:
    period = 1 / channel.recording.rate_hz
    block = gathered(channel.recording, place, within_s=0.3 * min(period, 1))
    times, values, faults = block.times(), block.values[channel.index], block.fault_bits()[channel.index]
    faults[np.isnan(values) & (faults & Fault.CLIPPED == 0)] |= np.uint8(Fault.MISSING)
    known = np.flatnonzero(np.isfinite(values))
    for first, stop in runs(np.diff(values[known]) == 0):
        if (stop - first + 1) * period >= _STUCK_VALUES_S and stop - first >= 9:
            faults[known[first : stop + 1]] |= np.uint8(Fault.STUCK)
    level = values
    if period > 1.05:
        # A slower value stands for every second until the next is due. The level runs straight between them.
        steps = np.diff(times, append=np.inf)
        spans = (
            np.ceil(np.where(steps < 1.5 * period, steps, min(period, 86400)) - 0.05)
            .astype(np.intp)
            .clip(min=1)
        )
        if spans.sum() <= 400 * 86400:
            rank = np.arange(spans.sum()) - np.repeat(np.cumsum(spans) - spans, spans)
            times, faults = np.repeat(times, spans) + rank, np.repeat(faults, spans)
            level = np.where(rank == 0, np.repeat(values, spans), np.nan)
    seconds = Seconds(begins=times, level_mv=level, level_at_s=0.5, mains_mv=None, faults=faults)
    whole = bool((values[known] % 1 == 0).all())
    return Reduced(seconds=seconds, harmonics={}, peak=0.0, rails=(None, None), is_whole=whole)


def _without_slips(seconds: Seconds) -> np.ndarray:
    """Contradicted seconds have no known time, unless they are only a few here and there."""
    faults = seconds.faults.copy()
    doubtful = faults & Fault.UNTIMED != 0
    if doubtful.sum() <= max(_MOST_SLIPPED * len(faults), _LONGEST_SLIP_S):
        for first, stop in runs(doubtful):
            if stop - first <= _LONGEST_SLIP_S:
                faults[first:stop] &= ~np.uint8(Fault.UNTIMED)
    return faults
