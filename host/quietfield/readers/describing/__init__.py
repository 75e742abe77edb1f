"""Says what a file holds, for `quietfield inspect`."""

from quietfield.readers.describing.description import Description, Hints
from quietfield.readers.describing.magnetic import describe_magnetic
from quietfield.readers.describing.samples import describe_archive, describe_miniseed, describe_wav
from quietfield.readers.describing.table import describe_table
from quietfield.readers.describing.traces import describe_analyser
from quietfield.readers.files import DataFile

# Each gives None for a file of another format. What none of them knows is taken for a table.
_FORMATS = (describe_archive, describe_wav, describe_miniseed, describe_magnetic, describe_analyser)


def describe(file: DataFile, hints: Hints) -> Description:
    return next(filter(None, (each(file, hints) for each in _FORMATS)), None) or describe_table(file, hints)
