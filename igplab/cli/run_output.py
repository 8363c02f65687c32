"""Prints the steps and the verdict of a run."""

from collections.abc import Iterator

from igplab.cli.stdout import print_line, print_table
from igplab.cli.tables import print_risks, print_tables
from igplab.report import summary
from igplab.report.tables import basis_text, new_weights, step_tables
from scenarios.results.types import IntervalResult, RunResult, StepResult
from topologies.basics.log import progress

_MAX_FAILURES_SHOWN, _MAX_ROWS_SHOWN = 40, 5


def announce_step(step: StepResult) -> None:
    """Report a step that has just ended, as a line of progress."""
    text = str(summary.summarize(step, with_mlu=True)) or summary.tally(step)
    if "description" in step:
        progress(f"» {step['description']}")
    progress(f"{summary.step_title(step)}: {text}")


def print_online(step: StepResult, top: int) -> None:
    """Print the totals and the first `top` decisions of an online run."""
    print_tables(step, top)
    print_line(f"{step['method']}: {summary.summarize(step)}", "bold")


def decision_line(row: IntervalResult) -> str:
    """One decision of a controller that follows live counters."""
    mlu = "" if row["mlu"] is None else f"measured MLU {row['mlu']:.1%}; "
    advice = f" Set {new_weights(row['proposed'])}." if "proposed" in row else ""
    return f"{row['time']} UTC: {mlu}{row['action']}: {row['reason'].rstrip('.')}.{advice}"


def _step_rows(step: StepResult) -> Iterator[tuple[object, ...]]:
    mlus = summary.mlu_text(step, "predicted"), summary.mlu_text(step, "measured")
    yield (
        summary.step_title(step),
        *mlus,
        summary.tally(step),
        step.get("description") or summary.summarize(step),
    )
    if "description" in step:
        yield "", "", "", "", summary.summarize(step)


def print_result(result: RunResult) -> None:
    """Print the steps' own tables, a row for each step, the checks that failed, and the verdict."""
    print_line()
    for step in result["steps"]:
        if step["kind"] != "optimize" and step_tables(step):
            print_line(f"{summary.step_title(step)}: {basis_text(step)}", "bold")
            top = _MAX_FAILURES_SHOWN if "failures" in step else _MAX_ROWS_SHOWN
            print_tables(step, top, "The report has them all.")
    rows = (row for step in result["steps"] for row in _step_rows(step))
    print_table(("step", ">predicted MLU", ">measured MLU", ">checks", ""), rows)
    print_line(f"{summary.MLU_DEFINITION}")
    changes = [step for step in result["steps"] if "risks" in step]
    for step in [step for step in changes if "rollout" in step] or changes:
        print_risks(step, f"Risks of {summary.step_title(step)}")
    print_line()
    for line in summary.failed_checks(result["steps"]):
        print_line(line, "red")
    print_line(summary.witness_text(result))
    print_verdict(*summary.verdict(result), result.get("not_modelled", []))
    for asked in summary.questions(result):
        print_line(f"  {asked}", {"Yes": "green", "NO": "bold yellow"}.get(asked.word, ""))


def print_verdict(word: str, sentence: str, not_modelled: list[str]) -> None:
    """Print what was left out, and then the verdict."""
    for line in not_modelled:
        print_line(f"Left out: {line}", "yellow")
    colour = "red" if word in ("FAILED", "INCOMPLETE") else "yellow" if not_modelled else "green"
    print_line(f"{word}: {sentence}", f"bold {colour}")
