"""Route-maps, prefix lists and standard access lists. Only those that an IGP uses are ever parsed."""

from collections import defaultdict
from collections.abc import Callable, Iterable

from topologies.configs import values
from topologies.configs.policy import Policy, PolicyTerm, PrefixList, PrefixRule
from topologies.model.igp_config import DEFAULT_ROUTE

METRIC_TYPES = {"type-1": 1, "type-2": 2}


class RouteMaps:
    """The text of a configuration's route-maps and lists, by name. An entry of a list starts after the name."""

    def __init__(self) -> None:
        self.prefix_lists: dict[str, list[str]] = defaultdict(list)
        self.access_lists: dict[str, list[str]] = defaultdict(list)
        self._clauses: dict[str, dict[int, tuple[bool, list[str]]]] = defaultdict(dict)

    def add_clause(self, words: list[str], body: Iterable[str]) -> None:
        """Add a `route-map` block, given the words after that keyword."""
        sequence = int(words[-1]) if len(words) > 1 and words[-1].isdecimal() else 10
        self._clauses[words[0]].setdefault(sequence, ("deny" not in words[1:], []))[1].extend(body)

    def policy(self, name: str, interface_name: Callable[[str], str]) -> Policy:
        """A route-map. One that does not exist rejects every route, and is not `understood`."""
        if name not in self._clauses:
            return (PolicyTerm(False, understood=False),)
        clauses = (clause for _, clause in sorted(self._clauses[name].items()))
        return tuple(self._term(permit, body, interface_name) for permit, body in clauses)

    def _term(self, permit: bool, body: list[str], interface_name: Callable[[str], str]) -> PolicyTerm:
        term = PolicyTerm(permit)
        for line in body:
            try:
                term = self._with_statement(term, line.split(), interface_name)
            except (ValueError, IndexError):
                term = term._replace(understood=False)
        return term

    def _with_statement(
        self, term: PolicyTerm, words: list[str], interface_name: Callable[[str], str]
    ) -> PolicyTerm:
        match words:
            case ["match", "ip", "address", "prefix-list", *names] if names:
                lists = [_rules(self.prefix_lists, name, prefix_rule) for name in names]
            case ["match", "ip", "address", "access-list", *names] | ["match", "ip", "address", *names] if (
                names
            ):
                lists = [_rules(self.access_lists, name, _access_rule) for name in names]
            case ["match", "tag", *tags] if tags:
                return term._replace(tags=frozenset(map(values.number, tags)) | (term.tags or frozenset()))
            case ["match", "interface", *names] if names:
                return term._replace(
                    interfaces=frozenset(map(interface_name, names)) | (term.interfaces or frozenset())
                )
            case ["match", "source-protocol", *sources] if sources:
                return term._replace(sources=frozenset(sources))
            case ["set", "metric", metric]:
                return term._replace(metric=values.number(metric))
            case ["set", "metric-type", kind] if kind in METRIC_TYPES:
                return term._replace(metric_type=METRIC_TYPES[kind])
            case ["description", *_] | ["set", "tag", _] | ["exit"]:
                return term
            case _:
                raise ValueError
        return term._replace(prefix_lists=(*(term.prefix_lists or ()), *lists))


def _rules(
    lists: dict[str, list[str]], name: str, parse: Callable[[list[str], bool], PrefixRule]
) -> PrefixList:
    """A list's entries in the order of their sequence numbers. One without a number comes after all before it."""
    if name not in lists:
        raise ValueError
    entries: dict[int, PrefixRule] = {}
    for line in dict.fromkeys(lists[name]):
        words = line.removeprefix("seq ").split()
        sequence = int(words.pop(0)) if words[0].isdecimal() else max(entries, default=0) + 5
        if words[0] in ("permit", "deny"):
            entries[sequence] = parse(words[1:], words[0] == "permit")
        elif words[0] not in ("description", "remark", "exit"):
            raise ValueError
    return tuple(rule for _, rule in sorted(entries.items()))


def prefix_rule(words: list[str], permit: bool) -> PrefixRule:
    """An entry of a prefix list, given the words after its action."""
    if words == ["any"]:
        return PrefixRule(DEFAULT_ROUTE, 0, 32, permit)
    prefix = values.prefix(words[0])
    given = {key: values.number(length, 0, 32) for key, length in zip(words[1::2], words[2::2], strict=True)}
    if not given.keys() <= {"ge", "le", "eq"}:
        raise ValueError
    shortest = given.get("eq", given.get("ge", prefix.prefixlen))
    return PrefixRule(prefix, shortest, given.get("eq", given.get("le", 32 if given else shortest)), permit)


def _access_rule(words: list[str], permit: bool) -> PrefixRule:
    match words[:-1] if words[-1] == "log" else words:
        case ["any"] | ["ip", "any", "any"]:
            return PrefixRule(DEFAULT_ROUTE, 0, 32, permit)
        case [text] if "/" in text:
            return PrefixRule(prefix := values.prefix(text), prefix.prefixlen, 32, permit)
        case [text] | ["host", text]:
            return PrefixRule(values.prefix(text), 0, 32, permit)
        case [text, wildcard]:
            return PrefixRule(values.prefix(text, wildcard, is_wildcard=True), 0, 32, permit)
    raise ValueError
