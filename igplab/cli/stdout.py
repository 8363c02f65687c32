"""Prints results on standard output, as text, tables or JSON."""

import json
import sys
from collections.abc import Iterable, Sequence

from rich.console import Console, JustifyMethod
from rich.table import Table
from rich.text import Text

from igplab.cli.stderr import clear_line, printable


def print_json(document: object) -> None:
    """Print one JSON document. NaN and infinity are errors, because JSON has neither."""
    clear_line()
    print(json.dumps(document, indent=1, allow_nan=False))


def print_plain(text: str) -> None:
    """Print text exactly as it is, such as router configuration."""
    clear_line()
    print(text, end="")


def _console() -> Console:
    clear_line()
    # A log file has no width to wrap at.
    return Console(highlight=False, width=None if sys.stdout.isatty() else 400)


def print_line(text: str = "", style: str = "") -> None:
    """Print one line in a `rich` style, such as "bold". The text is never read as markup."""
    _console().print(Text(printable(text), style), soft_wrap=True)


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table without borders. A heading that starts with ">" marks a right-aligned column."""
    table = Table(box=None, pad_edge=False, show_header=any(heading.strip(">") for heading in headings))
    for heading in headings:
        justify: JustifyMethod = "right" if heading.startswith(">") else "left"
        table.add_column(heading.lstrip(">"), justify=justify, no_wrap=justify == "right", overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(str(cell))) for cell in row))
    console = _console()
    with console.capture() as capture:
        console.print(table)
    print("\n".join(line.rstrip() for line in capture.get().splitlines()), flush=True)
