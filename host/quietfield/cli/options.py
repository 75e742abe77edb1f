"""Options that several commands share. Those of a verdict are in `verdict`."""

from pathlib import Path
from typing import Annotated

import typer

USUAL_DB = Path("quietfield.db")

Db = Annotated[Path, typer.Option(metavar="FILE", help="The database of `quietfield serve`.")]
DbOrNew = Annotated[Path, typer.Option(metavar="FILE", help="The database; made if there is none.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print only JSON.")]
Logger = Annotated[str, typer.Argument(metavar="LOGGER")]
