"""Electromagnetic site surveys.

The names in `__all__` are the public interface; the modules behind them may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

if TYPE_CHECKING:
    from quietfield.calibration import calibrate as calibrate
    from quietfield.calibration import calibrations as calibrations
    from quietfield.cli.simulation.simulated import demo as demo
    from quietfield.cli.simulation.simulated import replay as replay
    from quietfield.errors import InputError as InputError
    from quietfield.evaluation import evaluate as evaluate
    from quietfield.exporting import export as export
    from quietfield.findings import Finding as Finding
    from quietfield.jobs.calculations import calc as calc
    from quietfield.jobs.cards import import_card as import_card
    from quietfield.jobs.k_files import k_index as k_index
    from quietfield.jobs.server import Server as Server
    from quietfield.jobs.templates import init as init
    from quietfield.jobs.zoning import zones as zones
    from quietfield.kits import kit as kit
    from quietfield.report import write_report as write_report
    from quietfield.result import Result as Result
    from quietfield.web.settings import Page as Page

# Imported on first use, so that the command starts quickly.
_HOMES = {
    "Finding": "findings",
    "InputError": "errors",
    "Page": "web.settings",
    "Result": "result",
    "Server": "jobs.server",
    "calc": "jobs.calculations",
    "calibrate": "calibration",
    "calibrations": "calibration",
    "demo": "cli.simulation.simulated",
    "evaluate": "evaluation",
    "export": "exporting",
    "import_card": "jobs.cards",
    "init": "jobs.templates",
    "k_index": "jobs.k_files",
    "kit": "kits",
    "replay": "cli.simulation.simulated",
    "write_report": "report",
    "zones": "jobs.zoning",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'quietfield' has no attribute {name!r}")
    return getattr(import_module(f"quietfield.{_HOMES[name]}"), name)
