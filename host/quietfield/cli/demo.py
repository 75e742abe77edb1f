from pathlib import Path
from typing import Annotated

import typer

import quietfield
from quietfield.cli.console import notice, progress_bars
from quietfield.cli.verdict import Language, print_verdict


def demo(
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write.")] = Path("quietfield-demo"),
    scenario: Annotated[str, typer.Option(help="A built-in scenario, or a scenario file.")] = "metro",
    lang: Annotated[Language, typer.Option(help="The report's language.")] = Language.en,
    live: Annotated[
        bool, typer.Option("--live", help="Show simulated loggers on the live page, until stopped.")
    ] = False,
) -> None:
    """Simulate a survey from the logger's samples to the report: by default, 72 h near a metro."""
    if live:
        from quietfield.cli.simulation.live import live_demo

        live_demo(lang.code)
        return
    with progress_bars() as progress:
        result = quietfield.demo(out, scenario=scenario, lang=lang.code, progress=progress)
    print_verdict(result, lang.code)
    notice(f"Reports: {out / 'report.html'}, {out / 'report.docx'}")
