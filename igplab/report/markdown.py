"""summary.md: many runs at a glance, for a CI job's page or a pull request."""

import re
from collections.abc import Sequence

from igplab.report import summary
from igplab.report.summary import Record
from topologies.basics.log import pluralize
from topologies.basics.units import format_time

_MOST_PROBLEMS = 10


def _text(text: object) -> str:
    """Nothing in it can be markup, a link or a mention."""
    flat = re.sub(r"[\\`*_\[\]<>|&#~!$]", r"\\\g<0>", " ".join(str(text).split()))
    return re.sub(r"(?i)@|:(?=//)|(?<=www)\.", r"\g<0>&#8203;", flat)


def problems_of(result: Record) -> list[str]:
    failed = [
        f"{step['kind']} {step['name']}, {check['name']}: {check['detail']}"
        for step in result["steps"]
        for check in step["checks"]
        if not check["passed"]
    ]
    return [*failed, *filter(None, [result.get("error")])]


def tally_of(results: Sequence[Record]) -> str:
    return f"{sum(result['passed'] for result in results):,} of {pluralize(len(results), 'scenario')} passed"


def row_of(result: Record) -> tuple[str, ...]:
    checks = [check["passed"] for step in result["steps"] for check in step["checks"]]
    word = (
        "BAD INPUT"
        if result.get("bad_input")
        else "INCOMPLETE"
        if "error" in result
        else summary.verdict(result)[0]
    )
    backend = result.get("environment", {}).get("backend", "")
    return (
        result["scenario"],
        word,
        f"{sum(checks)} of {len(checks)}",
        backend,
        format_time(result["timings"]["total"]),
    )


def render_summary(results: Sequence[Record]) -> str:
    lines = [
        f"## igplab: {tally_of(results)}",
        "",
        "| Scenario | Verdict | Checks passed | On | Time |",
        "|---|---|--:|---|--:|",
    ]
    lines += [f"| {' | '.join(map(_text, row_of(result)))} |" for result in results]
    for result in results:
        if problems := problems_of(result):
            lines += ["", f"### {_text(result['scenario'])}", ""]
            lines += [
                f"- {_text(problem.partition(' The end of its log')[0][:600])}"
                for problem in problems[:_MOST_PROBLEMS]
            ]
            lines += [f"- … and {len(problems) - _MOST_PROBLEMS:,} more"] * (len(problems) > _MOST_PROBLEMS)
    return "\n".join(lines) + "\n"
