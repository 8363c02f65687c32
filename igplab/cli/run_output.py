"""Prints the steps and the verdict of a run."""

from igplab.cli.stdout import print_line, print_table
from igplab.cli.tables import print_tables
from igplab.report.summary import (
    MLU_DEFINITION,
    failed_checks,
    mlu_text,
    step_title,
    summarize,
    tally,
    verdict,
)
from igplab.report.tables import basis_text, step_tables
from scenarios.results.types import RunResult, StepResult
from topologies.basics.log import progress

_MAX_FAILURES_SHOWN, _MAX_ROWS_SHOWN = 40, 5


def announce_step(step: StepResult) -> None:
    """Report a step that has just ended, as a line of progress."""
    progress(f"{step_title(step)}: {str(summarize(step, with_mlu=True)) or tally(step)}")


def print_online(step: StepResult, top: int) -> None:
    """Print the totals and the first `top` decisions of an online run."""
    print_tables(step, top)
    print_line(f"{step['method']}: {summarize(step)}", "bold")


def print_result(result: RunResult) -> None:
    """Print the steps' own tables, a row for each step, the checks that failed, and the verdict."""
    print_line()
    for step in result["steps"]:
        if step["kind"] != "optimize" and step_tables(step):
            print_line(f"{step_title(step)}: {basis_text(step)}", "bold")
            print_tables(
                step,
                _MAX_FAILURES_SHOWN if "failures" in step else _MAX_ROWS_SHOWN,
                "The report has them all.",
            )
    rows = [
        (
            step_title(step),
            mlu_text(step, "predicted"),
            mlu_text(step, "measured"),
            tally(step),
            summarize(step),
        )
        for step in result["steps"]
    ]
    print_table(("step", ">predicted MLU", ">measured MLU", ">checks", ""), rows)
    print_line(f"{MLU_DEFINITION}\n")
    for line in failed_checks(result["steps"]):
        print_line(line, "red")
    print_line(": ".join(verdict(result)), "bold green" if result["passed"] else "bold red")
