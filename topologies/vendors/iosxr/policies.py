"""IOS-XR's routing policy language, as far as a policy is one `if` on prefixes or tags, with plain actions."""

import re
from collections.abc import Callable, Mapping

from topologies.configs import values
from topologies.configs.policy import Policy, PolicyTerm, PrefixList
from topologies.vendors.cisco_style.route_maps import METRIC_TYPES, RouteMaps, prefix_rule

_BRANCH = re.compile(r"(if|elseif) (.+) then")
_CONDITION = re.compile(r"(destination|tag) (?:in|eq|is) (?:\(([^()]*)\)|([^\s()]+))")


class RoutePolicies(RouteMaps):
    """The route-policies and prefix-sets of a configuration. `texts` has their lines, by keyword and name."""

    def __init__(self, texts: Mapping[tuple[str, str], list[str]]) -> None:
        super().__init__()
        self._texts = texts

    def policy(self, name: str, interface_name: Callable[[str], str]) -> Policy:
        """A route-policy. One that does more is taken to accept every route, and is not `understood`."""
        try:
            return self._terms(self._texts["route-policy", name])
        except (ValueError, LookupError):
            return (PolicyTerm(True, understood=False),)

    def _terms(self, lines: list[str]) -> Policy:
        start = next((at for at, line in enumerate(lines) if _BRANCH.fullmatch(line)), len(lines))
        end = lines.index("endif") if start < len(lines) else start
        branches: list[tuple[PolicyTerm, list[str]]] = []
        for line in lines[start:end]:
            if (found := _BRANCH.fullmatch(line)) and (found[1] == "if") != bool(branches):
                branches.append((self._condition(found[2]), []))
            elif line == "else":
                branches.append((PolicyTerm(False), []))
            else:
                branches[-1][1].append(line)
        branches.append((PolicyTerm(False), []))
        return tuple(_with_actions(term, [*lines[:start], *own, *lines[end + 1 :]]) for term, own in branches)

    def _condition(self, text: str) -> PolicyTerm:
        term = PolicyTerm(False)
        for part in (text[1:-1] if text.startswith("(") else text).split(" and "):
            if not (found := _CONDITION.fullmatch(part.strip())):
                raise ValueError
            if found[1] == "tag" and term.tags is None:
                term = term._replace(
                    tags=frozenset(values.number(own.strip()) for own in (found[2] or found[3]).split(","))
                )
            elif found[1] == "destination" and term.prefix_lists is None:
                term = term._replace(
                    prefix_lists=(_prefixes(found[2] or ",".join(self._texts["prefix-set", found[3]])),)
                )
            else:
                raise ValueError
        return term


def _prefixes(text: str) -> PrefixList:
    return tuple(
        prefix_rule(entry.split(), True) for entry in text.split(",") if entry.strip() and ":" not in entry
    )


def _with_actions(term: PolicyTerm, actions: list[str]) -> PolicyTerm:
    """A route is accepted if it is passed or changed, unless it is dropped before `done`."""
    for action in actions:
        match action.split():
            case ["drop" | "done" as last]:
                return term._replace(permit=last == "done")
            case ["set", "ospf-metric" | "isis-metric", metric]:
                term = term._replace(metric=values.number(metric))
            case ["set", "metric-type", kind]:
                term = term._replace(metric_type=METRIC_TYPES[kind])
            case ["pass"] | ["set", "tag", _]:
                pass
            case _:
                raise ValueError
        term = term._replace(permit=True)
    return term
