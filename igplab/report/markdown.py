"""Renders summary.md, which lists many runs for a CI job's page or a pull request."""

import re
from collections.abc import Sequence

from igplab.report.summary import all_checks, failed_checks, questions, verdict
from scenarios.results.types import RunResult
from topologies.basics.log import pluralize
from topologies.basics.units import format_time

_MAX_PROBLEMS = 10
HEADINGS = (
    "Scenario", "Verdict", ">Checks passed on routers", ">On the model alone", "Backend", ">Time", "Witnesses"
)  # fmt: skip


def _escape(text: object) -> str:
    """Text on one line, in which nothing can be markup, a link or a mention."""
    flat = re.sub(r"[\\`*_\[\]<>|&#~!$]", r"\\\g<0>", " ".join(str(text).split()))
    return re.sub(r"(?i)@|:(?=//)|(?<=www)\.", r"\g<0>&#8203;", flat)


def run_problems(result: RunResult) -> list[str]:
    """A run's failed checks, the error that stopped it, if any, and what its verdict does not cover."""
    left_out = [f"Left out: {line}" for line in result.get("not_modelled", [])]
    return [*failed_checks(result["steps"]), *filter(None, [result.get("error")]), *left_out]


def suite_tally(results: Sequence[RunResult]) -> str:
    """How many of these runs passed."""
    tally = f"{sum(result['passed'] for result in results):,} of {pluralize(len(results), 'scenario')} passed"
    in_part = sum(result["passed"] and bool(result.get("not_modelled")) for result in results)
    return f"{tally}, {in_part:,} of them only in part" if in_part else tally


def run_row(result: RunResult) -> tuple[str, ...]:
    """One run as a row under `HEADINGS`."""
    counts = []
    for basis in ("measured", "predicted"):
        outcomes = [check["passed"] for check in all_checks(result) if check["basis"] == basis]
        counts.append(f"{sum(outcomes)} of {len(outcomes)}" if outcomes else "none")
    word = "BAD INPUT" if result.get("bad_input") else verdict(result)[0]
    backend = str(result.get("environment", {}).get("backend", ""))
    present = result.get("witnesses", [])
    names = ", ".join("your routers" if witness == "routers" else witness for witness in present)
    names += "; not your routers" if present and "routers" not in present else ""
    return result["scenario"], word, *counts, backend, format_time(result["timings"]["total"]), names


def render_summary(results: Sequence[RunResult]) -> str:
    """A table of all runs, followed by the problems of each."""
    alignments = ["--:" if heading.startswith(">") else "---" for heading in HEADINGS]
    rows = [[heading.lstrip(">") for heading in HEADINGS], alignments]
    rows += [list(map(_escape, run_row(result))) for result in results]
    lines = [f"## igplab: {suite_tally(results)}", "", *(f"| {' | '.join(row)} |" for row in rows)]
    for result in results:
        noes = [str(asked) for asked in questions(result) if asked.word == "NO"]
        if problems := [*run_problems(result), *noes]:
            lines += ["", f"### {_escape(result['scenario'])}", ""]
            # An error's later lines are a router's log, which is too long for a summary.
            lines += [f"- {_escape(problem.splitlines()[0][:600])}" for problem in problems[:_MAX_PROBLEMS]]
            lines += [f"- … and {len(problems) - _MAX_PROBLEMS:,} more"] * (len(problems) > _MAX_PROBLEMS)
    return "\n".join(lines) + "\n"
