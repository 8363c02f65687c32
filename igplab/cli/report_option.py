"""The `--report` and `--json` flags of the commands that work on the model alone."""

import json
import shlex
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import click

from igplab.cli.flags import flag, with_flags
from igplab.cli.input_options import JSON_HELP, Inputs
from topologies.basics.log import collect_notes, progress
from topologies.files.atomic import write_atomically

if TYPE_CHECKING:
    from scenarios.results.types import StepResult
    from topologies.model.network import Network


@dataclass(frozen=True)
class Output:
    """The flags that choose the forms of a command's result."""

    report: Path | None = flag("FILE.html", "Write an HTML report to this file.", type=Path)
    json: bool = flag(None, JSON_HELP, False, is_flag=True)


with_output = with_flags(Output, "output")


@contextmanager
def reporting(
    inputs: Inputs, path: Path | None, result_path: Path | None = None
) -> Iterator[Callable[["Network", "StepResult"], None]]:
    """Yield a function that writes one step's result as an HTML report to `path`, if there is a path.

    The report includes the warnings logged inside the block. `result_path` also gets the result, as JSON.
    """

    def write(network: "Network", step: "StepResult") -> None:
        if path:
            from igplab.report.html import render_page
            from scenarios.results.run import command_result

            command = click.get_current_context().command.name or ""
            command_line = shlex.join(["igplab", *sys.argv[1:]])
            result = command_result(command, command_line, network, inputs.seed, step, notes)
            if result_path:
                write_atomically(result_path, json.dumps(result, allow_nan=False) + "\n")
            write_atomically(path, render_page(result))
            progress(f"Wrote {path}")

    if path:
        inputs.check_output(path)
    with collect_notes() as notes:
        yield write
