"""Says what limits a search's result: the search itself, the weights, the user's limits, or the capacities."""

from collections.abc import Sequence

from optimizer.options.search import RESTRICTIONS
from scenarios.results.text import objective_text, percent
from scenarios.results.types import SearchLimits

_LISTED = 4


def _listed(names: Sequence[str]) -> str:
    *first, last = (
        names if len(names) <= _LISTED + 1 else [*names[:_LISTED], f"{len(names) - _LISTED:,} more"]
    )
    return f"{', '.join(first)} and {last}" if first else last


def may_gain(search: SearchLimits) -> float:
    """The share of its value that a longer search may gain. It is 0 where a limit may put the bound out of reach."""
    bound = search.get("ecmp_bound") or search.get("bound")
    return 0.0 if not bound or _uncovered_limits(search) else max(0.0, 1 - bound / search["value"])


def _uncovered_limits(search: SearchLimits) -> list[str]:
    # A result in format 1 has no `restrictions`, and has a trade-off whenever changes were limited.
    given = search.get("restrictions", ["max_changes"] * ("trade_off" in search))
    limits = [RESTRICTIONS[name] for name in given if name != "constraints"]
    is_exhausted = search.get("optimal") and not search["not_covered"]
    return [] if is_exhausted else limits


def bound_text(search: SearchLimits) -> str:
    """What the bounds say about a search's result, or an empty string if there is no bound."""
    if (bound := search.get("bound")) is None:
        return ""
    objective, proved = search["objective"], search.get("ecmp_bound", bound)
    kind = "LP bound" if search["bound_is_exact"] else "a weaker bound, as the LP ran out of time"
    least = f"no routing can get below {objective_text(objective, bound)} ({kind})"
    if search.get("within_limits", True) and abs(search["value"] - bound) <= 1e-6 * bound:
        return f"these are the best possible weights, as {least}"
    if search.get("optimal"):
        within = [
            RESTRICTIONS[name] for name in search["restrictions"] if name in ("max_changes", "constraints")
        ]
        where = f" within {_listed(within)}" if within else ""
        return f"these are the best possible weights{where} (proved), and {least}"
    if proved > bound * (1 + 1e-6):
        least = f"no weights can get below {objective_text(objective, proved)} (proved)"
    limits = _uncovered_limits(search)
    if left_out := [feature for feature in search.get("not_covered", ()) if feature not in limits]:
        least += f", and the proof does not cover {_listed(left_out)}"
    if limits:
        return f"{least}; {_listed(limits)} may put that out of reach"
    return f"a longer search may gain up to {percent(may_gain(search), 2)} of the objective, as {least}"


def bottleneck_text(search: SearchLimits) -> str:
    """The links that limit any routing, and the upgrade that would help. It is empty if they are not known."""
    if not (found := search.get("bottleneck")) or not found["links"]:
        return ""
    text = f"the bottleneck for any routing is {_listed(found['links'])}"
    if not found["upgrade"]:
        return text
    lower = percent(found["upgraded_bound"], 2)
    return f"{text}, and doubling the capacity of {_listed(found['upgrade'])} would lower the LP bound to {lower}"
