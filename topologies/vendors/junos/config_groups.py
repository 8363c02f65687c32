"""Expands what a Junos configuration inherits from `groups` and from `interface-range`."""

import re
from collections.abc import Iterator
from fnmatch import fnmatchcase

from topologies.vendors.junos.config_syntax import unmasked
from topologies.vendors.junos.config_tree import ConfigNode, StatementError

_APPLY, _EXCEPT = "apply-groups", "apply-groups-except"
_STANDBY = {"re1": "re0", "node1": "node0"}
"""A standby routing engine or cluster node takes no part in routing, so its group counts only if it is alone."""
_LEVELS = 1_000
"""The most groups that are told apart at one level of the hierarchy."""
_RANGE_RANK = -1
_MOST_MEMBERS = 4_096
_NUMBERS = re.compile(r"(\d+)")
_CHOICE = re.compile(r"\[([\d, -]+)\]|\*")

_Use = tuple[tuple[str, ...], str]


def inherit(root: ConfigNode) -> None:
    """Give each statement what it inherits. An inner `apply-groups` prevails, and then the first group named."""
    groups = root.pop("groups", ConfigNode())
    _spell_out_units(root.at("interfaces"))
    _expand_ranges(root.at("interfaces"))
    if not groups:
        return
    has_nested = any(_uses(groups, ()))
    applied: dict[_Use, int] = {}
    while uses := {use: rank for use, rank in _uses(root, ()) if use not in applied}:
        applied |= uses
        # A wildcard also matches what another group brings, so the named statements go first.
        for with_wildcards in (False, True):
            for (path, name), rank in uses.items():
                for own in ("node0", "node1") if unmasked(name) == "${node}" else (name,):
                    if own in groups and _STANDBY.get(own) not in groups:
                        for source in _matching(groups[own], path):
                            _copy(source, root.at(*path), own, rank, with_wildcards)
        if not has_nested:
            break
    _expand_ranges(root.at("interfaces"))


def _spell_out_units(interfaces: ConfigNode) -> None:
    """A command may write "ge-0/0/0.5" for "ge-0/0/0 unit 5"."""
    for name in [own for own in interfaces if "." in own]:
        port, _, number = name.partition(".")
        unit = interfaces.pop(name)
        interfaces.add((port, "unit", number), unit.first_line).merge(unit)


def _uses(node: ConfigNode, path: tuple[str, ...]) -> Iterator[tuple[_Use, int]]:
    """Each group that is applied, with the place and the rank of what it brings."""
    for word, child in node.items():
        if word == _APPLY:
            for number, name in enumerate(child):
                yield (path, name), (len(path) - _LEVELS) * _LEVELS - number
        elif child:
            yield from _uses(child, (*path, word))


def _is_wildcard(word: str) -> bool:
    return word[0] == "<" and word[-1] == ">"


def _matches(wildcard: str, word: str) -> bool:
    pattern = unmasked(wildcard[1:-1])
    # The router adds the unit to the name of an interface in a protocol, and writes an area as an address.
    return fnmatchcase(word, pattern) or ("." in pattern and fnmatchcase(f"{word}.0", pattern))


def _matching(group: ConfigNode, path: tuple[str, ...]) -> list[ConfigNode]:
    """The nodes of a group that stand for one place in the configuration."""
    nodes = [group]
    for word in path:
        nodes = [
            child
            for node in nodes
            for own, child in node.items()
            if own == word or (_is_wildcard(own) and _matches(own, word))
        ]
    return nodes


def _copy(source: ConfigNode, target: ConfigNode, group: str, rank: int, with_wildcards: bool) -> None:
    if _EXCEPT in target and group in target[_EXCEPT]:
        return
    for word, theirs in source.items():
        if _is_wildcard(word):
            for name, own in target.items() if with_wildcards else ():
                if not name.startswith(_APPLY) and _matches(word, name):
                    _copy(theirs, own, group, rank, with_wildcards)
        elif word in target:
            own = target[word]
            own.rank = max(own.rank, rank)
            _copy(theirs, own, group, rank, with_wildcards)
        else:
            own = ConfigNode()
            own.line, own.rank = theirs.line, rank
            _copy(theirs, own, group, rank, with_wildcards)
            if own or not theirs:
                target[word] = own


def _expand_ranges(interfaces: ConfigNode) -> None:
    """Give the members of each `interface-range` its statements. They prevail over those of groups."""
    for settings in interfaces.pop("interface-range", ConfigNode()).values():
        names = [name for pattern in settings.pop("member", ()) for name in _members(pattern, interfaces)]
        for first, rest in settings.pop("member-range", ConfigNode()).items():
            names += [name for last in rest.at("to") for name in _between(first, last, rest.first_line)]
        for name in names:
            _copy(settings, interfaces.setdefault(name, ConfigNode()), "", _RANGE_RANK, with_wildcards=True)


def _members(pattern: str, interfaces: ConfigNode) -> list[str]:
    """The ports that a pattern such as ge-0/0/[1-3,7] names. Only the chassis knows all that a "*" stands for."""
    pattern = unmasked(pattern)
    if not (found := _CHOICE.search(pattern)):
        return [pattern]
    if found[1] is None or len(_CHOICE.findall(pattern)) > 1:
        wanted = re.split("[/:]", pattern)
        return [name for name in interfaces if _fits(re.split("[/:]", name), wanted)]
    return [pattern.replace(found[0], str(number)) for number in _numbers(found[1])]


def _fits(parts: list[str], wanted: list[str]) -> bool:
    def fits(part: str, pattern: str) -> bool:
        if (found := _CHOICE.search(pattern)) and found[1]:
            return any(part == pattern.replace(found[0], str(number)) for number in _numbers(found[1]))
        return fnmatchcase(part, pattern)

    return len(parts) == len(wanted) and all(map(fits, parts, wanted))


def _numbers(choices: str) -> Iterator[int]:
    for first, last in re.findall(r"(\d{1,3})(?:-(\d{1,3}))?", choices):
        yield from range(int(first), int(last or first) + 1)


def _between(first: str, last: str, line: int) -> list[str]:
    """The ports of a `member-range`. One that spans cards is taken to have the same ports on each."""
    low, high = _NUMBERS.split(first), _NUMBERS.split(last)
    if low[::2] != high[::2] or any(len(number) > 3 for number in (*low[1::2], *high[1::2])):
        raise StatementError("member-range", line)
    names = [low[0]]
    for start, stop, separator in zip(low[1::2], high[1::2], low[2::2], strict=True):
        numbers = range(min(int(start), int(stop)), max(int(start), int(stop)) + 1)
        if len(names) * len(numbers) > _MOST_MEMBERS:
            raise StatementError("member-range", line)
        names = [f"{name}{number}{separator}" for name in names for number in numbers]
    return names
