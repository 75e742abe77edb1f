"""Column widths, worked out here because Word, WPS and browsers would each choose differently."""

from collections.abc import Sequence

from quietfield.report.lettering import ems, is_wide
from quietfield.report.parts import TEXT_WIDTH_MM, Cell, Column

_EM_MM = 9 * 25.4 / 72
_PADDING_MM = 3.4
_UNBROKEN_EMS = 7  # a cell or word up to this wide stays on one line
_CENTRED_EMS = 14
_FEW_COLUMNS = 8


def fit(header: Sequence[str], rows: Sequence[Sequence[Cell]]) -> list[Column]:
    """Every column gets the least it can do with. The rest goes to those whose text would wrap."""
    body = [row for row in rows if len(row) == len(header)]
    least, most, centred = [], [], []
    for index, title in enumerate(header):
        texts = {row[index].text for row in body}
        widest = max(map(ems, texts), default=0)
        whole = min(ems(title), 4 if len(header) <= _FEW_COLUMNS else 2)  # a heading of four characters
        least.append(max(_longest_word(title), whole, *map(_least, texts)) * _EM_MM + _PADDING_MM)
        most.append(max(least[-1], min(max(widest, ems(title)), 36) * _EM_MM + _PADDING_MM))
        centred.append(widest <= _CENTRED_EMS)
    if sum(most) <= TEXT_WIDTH_MM:
        widths = most
    elif sum(least) >= TEXT_WIDTH_MM:
        widths = least
    else:
        share = (TEXT_WIDTH_MM - sum(least)) / (sum(most) - sum(least))
        widths = [low + share * (high - low) for low, high in zip(least, most, strict=True)]
    scale = TEXT_WIDTH_MM / sum(widths)
    return [Column(width * scale, centre) for width, centre in zip(widths, centred, strict=True)]


def _least(text: str) -> float:
    return ems(text) if ems(text) <= _UNBROKEN_EMS else max(_longest_word(text), 4)


def _longest_word(text: str) -> float:
    words = "".join(" " if is_wide(character) else character for character in text).split()
    return min(max(map(ems, words), default=1), 11)
