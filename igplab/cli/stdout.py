"""Results, on standard output."""

import json
import sys
from collections.abc import Iterable, Sequence

from rich.console import Console
from rich.table import Table
from rich.text import Text

from igplab.cli.stderr import clear_line, printable


def print_json(document: object) -> None:
    clear_line()
    print(json.dumps(document, indent=1, allow_nan=False))


def print_plain(text: str) -> None:
    clear_line()
    print(text, end="")


def _console() -> Console:
    clear_line()
    # A log file has no width to wrap at.
    return Console(highlight=False, width=None if sys.stdout.isatty() else 400)


def print_line(text: str = "", style: str = "") -> None:
    _console().print(Text(printable(text), style), soft_wrap=True)


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A heading that starts with ">" makes a column of figures."""
    table = Table(box=None, pad_edge=False, show_header=any(heading.strip(">") for heading in headings))
    for heading in headings:
        figures = heading.startswith(">")
        table.add_column(
            heading.lstrip(">"), justify="right" if figures else "left", no_wrap=figures, overflow="fold"
        )
    for row in rows:
        table.add_row(*(Text(printable(str(cell))) for cell in row))
    console = _console()
    with console.capture() as capture:
        console.print(table)
    print("\n".join(line.rstrip() for line in capture.get().splitlines()), flush=True)
