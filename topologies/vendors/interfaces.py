"""Interface names and host names, from the other output that a log may hold beside the LSDB."""

import re
from collections.abc import Collection, Iterable, Iterator

from topologies.files.text import Text
from topologies.vendors.base import ADDRESS, OWN_ROUTER_ID, PROMPT, Matcher, Platform, matcher

_OUTSIDE_LSAS = re.compile(
    r"\n[ \t]*+(?!LS |Link |\(Link|Advertising |TOS|Checksum:|Length:|Options:|Network Mask:)(\S.{0,500})"
)
"""Most lines of a large log are in LSAs. Passing them over is much faster than trying the patterns."""
_COMMAND = re.compile(r"[#>\]] ?(?:sh|dis)")
_OWN_ROUTER_IDS = (
    OWN_ROUTER_ID,
    re.compile(rf"OSPF Process \d+ with Router ID {ADDRESS}"),
    re.compile(rf'^(?:{{ ?| {{1,4}})?"routerId": ?"{ADDRESS}"', re.MULTILINE),
    # Junos marks its own LSAs.
    re.compile(rf"Router +\*{ADDRESS} "),
    re.compile(rf"our-entry.{{0,400}}?advertising-router\D{{1,200}}{ADDRESS}", re.DOTALL),
)


def interface_names(found: Iterable[tuple[str, str]]) -> dict[str, str]:
    """The name of the interface that has each address. An address on two different interfaces is left out."""
    names: dict[str, str | None] = {}
    for address, name in found:
        known = names.setdefault(address, name)
        names[address] = max(known, name, key=len) if known and _same_interface(known, name) else None
    return {address: name for address, name in names.items() if name}


def _same_interface(first: str, second: str) -> bool:
    """Whether one name abbreviates the other, as Gi0/1 does GigabitEthernet0/1."""
    return first[:2] == second[:2] and re.sub(r"^\D+", "", first) == re.sub(r"^\D+", "", second)


def addresses_and_names(text: Text, platforms: Collection[Platform]) -> Iterator[tuple[str, str]]:
    """Each address that the output shows for an interface, with the interface's name."""
    match_heading = matcher(platform.interface_heading for platform in platforms)
    match_address = matcher(platform.interface_address for platform in platforms)
    match_row = matcher(row for platform in platforms for row in platform.interface_rows)
    interface = None
    for line in (" ".join(own.split()) for own in _OUTSIDE_LSAS.findall(f"\n{text.content}")):
        if found := match_heading(line):
            interface = found["interface"]
        elif interface and (found := match_address(line)):
            yield found["address"], interface
        # Every row has an address. Looking for a dot is much faster than trying each platform's patterns.
        elif "." in line and (found := match_row(line)):
            yield found["address"], found["interface"]


def router_ids(text: Text, platforms: Collection[Platform]) -> Iterator[tuple[str, str]]:
    """Each host whose prompt is in the log, with the OSPF router ID in the output that follows it."""
    prompts = list(prompts_in(text, matcher(platform.prompt for platform in platforms)))
    ends = [start for start, _ in prompts[1:]] + [len(text.content)]
    for (start, host), end in zip(prompts, ends, strict=False):
        found = (pattern.findall(text.content, start, end) for pattern in _OWN_ROUTER_IDS)
        yield from ((host, router_id) for router_id in next(filter(None, found), ()))


def has_own_prompt(text: Text, platform: Platform) -> bool:
    """Whether a log has a prompt that is peculiar to a platform."""
    return platform.prompt != PROMPT and any(prompts_in(text, matcher([platform.prompt])))


def prompts_in(text: Text, match_prompt: Matcher) -> Iterator[tuple[int, str]]:
    """The offset and the host name of each prompt at which a show command was typed."""
    for command in _COMMAND.finditer(text.content):
        line = text.content[max(0, command.end() - 200) : command.end()].rpartition("\n")[2]
        if found := match_prompt(line.lstrip()):
            yield command.start(), found["host"]
