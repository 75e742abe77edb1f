"""A field strength logged over time."""

from quietfield.context import Context
from quietfield.errors import InputError
from quietfield.field_log import FieldLog, Levels
from quietfield.field_units import convert
from quietfield.sources.base import Source


class FieldSource(Source):
    def load(self, context: Context, place: str, unit: str) -> FieldLog:
        """The log in `unit`. `place` names this source in errors."""
        if self.logger is not None and self.input is not None:
            from quietfield.windows.field_meter import stored_field

            return stored_field(context, place, self.logger, self.input, *self.span(context, place), unit)
        from quietfield.sources.timed import read_timed

        (column,) = read_timed(self, context, place)
        if column.unit is None:
            raise InputError(
                f'{place}: unit is missing. Give the unit of the readings, such as unit = "{unit}".'
            )
        values = convert(column.values, column.unit, unit, place)
        return FieldLog(
            times=column.times, levels=Levels(values, column.over_range), untimed=column.contradicted
        )
