"""Results in the form of result.json for what is not a scenario's own run."""

import platform
from datetime import UTC, datetime
from importlib.metadata import version

from scenarios.results.network import network_result
from scenarios.results.types import FORMAT, RunResult, StepResult
from scenarios.results.witnesses import not_modelled, plain_notes, witnesses
from topologies.basics.errors import IgplabError, InputError
from topologies.model.network import Network


def basic_environment(backend: str) -> dict[str, str]:
    """The versions, start time and backend that every result records."""
    return {
        "igplab": version("igplab"),
        "python": platform.python_version(),
        "started": datetime.now(UTC).isoformat(timespec="seconds"),
        "backend": backend,
    }


def command_result(
    command: str, source: str, network: Network, seed: int, step: StepResult, notes: list[str]
) -> RunResult:
    """What a command found on the model, in the form of a run with one step."""
    step = {"kind": command.replace("-", "_"), "name": network.name, "checks": [], "skipped": [], **step}
    return {
        "format": FORMAT,
        "command": command,
        "scenario": network.name,
        "source": source,
        "passed": all(check["passed"] for check in step["checks"]),
        "environment": {**basic_environment("model"), "seed": seed},
        "timings": {},
        "notes": plain_notes(notes),
        "witnesses": witnesses([step]),
        "not_modelled": not_modelled(network, [step]),
        "network": network_result(network),
        "steps": [step],
    }


def not_run(name: str, reason: IgplabError | str) -> RunResult:
    """The result of a scenario that never started."""
    result = RunResult(scenario=name, passed=False, incomplete=True, timings={"total": 0.0}, steps=[])
    result["error"] = str(reason)
    return {**result, "bad_input": True} if isinstance(reason, InputError) else result
