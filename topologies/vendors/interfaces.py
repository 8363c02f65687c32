"""What a log tells beside the database: the names of interfaces, and of the routers that it was taken on."""

import re
from collections import defaultdict
from collections.abc import Iterator

from topologies.files.terminal_log import lines_of
from topologies.files.text import Text

_ADDRESS = r"(\d{1,3}(?:\.\d{1,3}){3})"
_NAME = r"([A-Za-z][\w./:-]{0,60})"
_ROWS = [
    # show ip ospf interface brief
    re.compile(rf"{_NAME}\*? \S+ \S+ (?:\S+ )?{_ADDRESS}/\d+ \d+ [A-Za-z]"),
    # show ip interface brief
    re.compile(rf"{_NAME} {_ADDRESS}(?:/\d+)? (?:YES|NO|[Uu]p|protocol-up)\b"),
    # FRR's show interface brief, and Junos's show interfaces terse
    re.compile(rf"{_NAME} up (?:up inet|\S+) {_ADDRESS}/\d+"),
]
_HEADING = re.compile(rf"{_NAME} (?:is (?:up|down|administratively)|(?:PtToPt|B?DR(?:other)?) \d)")
_DETAIL = re.compile(rf"(?:Internet|IP|Interface|Type: \w+,) [Aa]ddress(?: is|:)? {_ADDRESS}")
_PROMPT = re.compile(r"(?:\S+:|\S+@)?([\w.-]+)[#>] ?sh")
_OWN_ID = re.compile(rf"OSPF Router with ID ?\({_ADDRESS}\)")


def _only(pairs: Iterator[tuple[str, str]]) -> dict[str, str]:
    """Without the keys that have several values."""
    values = defaultdict(set)
    for key, value in pairs:
        values[key].add(value)
    return {key: found.pop() for key, found in values.items() if len(found) == 1}


def interface_names(text: Text) -> dict[str, str]:
    """By address."""
    names: dict[str, str | None] = {}
    for address, name in _interfaces(text):
        known = names.setdefault(address, name)
        names[address] = max(known, name, key=len) if known and _same(known, name) else None
    return {address: name for address, name in names.items() if name}


def _same(first: str, second: str) -> bool:
    """Gi0/1 is GigabitEthernet0/1."""
    return first[:2] == second[:2] and re.sub(r"^\D+", "", first) == re.sub(r"^\D+", "", second)


def _interfaces(text: Text) -> Iterator[tuple[str, str]]:
    heading = None
    for _, line in lines_of(text):
        if found := _HEADING.match(line):
            heading = found[1]
        elif heading and (found := _DETAIL.match(line)):
            yield found[1], heading
        elif found := next(filter(None, (row.match(line) for row in _ROWS)), None):
            yield found[2], found[1]


def prompts(text: Text) -> dict[str, str]:
    """The router ID of each host name that a prompt shows."""

    def pairs() -> Iterator[tuple[str, str]]:
        host = None
        for _, line in lines_of(text):
            if found := _PROMPT.match(line):
                host = found[1]
            elif host and (found := _OWN_ID.match(line)):
                yield host, found[1]

    return _only(pairs())
