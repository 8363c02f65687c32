"""Who bears a run's verdict out, and what was left out of it."""

from collections.abc import Collection, Iterable, Sequence

from scenarios.results.types import StepResult, Witness
from topologies.basics.log import NOT_MODELLED, first_few
from topologies.model.network import Network
from topologies.model.order_dependence import left_out


def witnesses(steps: Sequence[StepResult]) -> list[Witness]:
    """The model, the lab if a check judged its routers, and the user's routers if their tables were compared."""
    found: list[Witness] = ["model"]
    in_lab = (check for step in steps if "verification" not in step for check in step["checks"])
    if any(check.get("basis") == "measured" for check in in_lab):
        found.append("lab")
    if any(step["verification"]["checked"] for step in steps if "verification" in step):
        found.append("routers")
    return found


def plain_notes(warnings: Iterable[str]) -> list[str]:
    """Each warning once, without those that `not_modelled` lists."""
    return [warning for warning in dict.fromkeys(warnings) if not warning.startswith(NOT_MODELLED)]


def not_modelled(
    network: Network,
    steps: Sequence[StepResult],
    not_built: Iterable[str] = (),
    open_ties: Collection[str] = (),
) -> list[str]:
    """All that could move traffic and is not in the model or the lab. `open_ties` are routers' names."""
    found = [*left_out(network), *not_built]
    found += (
        line for step in steps if "verification" in step for line in step["verification"]["not_modelled"]
    )
    if open_ties:
        found.append(
            f"Which equal-cost next hops are kept under the ECMP limit of {first_few(sorted(open_ties), 8)}. "
            "Only the routers' own tables for the same weights and links can say."
        )
    return list(dict.fromkeys(found))
