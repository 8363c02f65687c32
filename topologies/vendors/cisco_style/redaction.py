"""Cuts a running configuration in the style of IOS down to what bears on routing, without its secrets."""

import re

from topologies.configs.reader import ConfigText
from topologies.files.text import Text
from topologies.vendors.cisco_style.blocks import Statement, skip_banner
from topologies.vendors.cisco_style.vocabulary import FEATURES
from topologies.vendors.redaction import first_secret

_WHOLE = re.compile(
    r"(?:interface|router (?:ospf|isis|static)|(?:ip )?vrf|route-map|route-policy|prefix-set|ip prefix-list"
    r"|ip access-list standard|group)(?: |$)"
)
"""The blocks that are kept with their statements."""
_FIRST_LINE = re.compile(
    r"(?:no )?(?:hostname|switchname|version|frr|feature|vdc|service|boot-start-marker|router|(?:ip )?router-id"
    r"|ip (?:route|routing|forwarding|cef)|access-list|apply-group|system (?:mtu|default)|switchport default"
    r"|port-profile|template|end(?:-\w+)?|exit(?:-\w+)?)(?: |$)|Building configuration|Current configuration"
    rf"|{'|'.join(pattern for pattern, _ in FEATURES)}"
)
"""Other statements that are kept, without any that stand under them."""
_NAMES_THE_PLATFORM = re.compile(r"!! IOS XR Conf|! ?Command: show running-config *$|! device: ")


def _masked(line: str) -> str | None:
    words = line.split()
    if (position := first_secret(words)) is None:
        return line
    if words[0] in ("description", "desc", "remark") or (position == 0 and "$" in words[0]):
        return None
    kept = words[: position + ("$" not in words[position])]
    return line if kept == words else f"{line[: line.index(words[0])]}{' '.join(kept)} <removed>"


def routing_part(text: Text) -> str:
    """Only statements that are known to bear on routing are kept, and each is cut where a secret may follow."""
    config, kept, is_in_kept_block = ConfigText(text, text.content), list[str](), False
    lines = config.lines()
    for number, line in lines:
        if not (statement := line.strip()):
            continue
        if statement[0] in "!#":
            is_bare = statement == "!" and (is_in_kept_block or (line == "!" and kept[-1:] != ["!"]))
            kept += [line] if is_bare or _NAMES_THE_PLATFORM.match(line) else []
            continue
        if not line[0].isspace():
            is_in_kept_block = bool(_WHOLE.match(line))
            if skip_banner(config, Statement(number, 0, statement), lines):
                continue
        if (is_in_kept_block or _FIRST_LINE.match(line)) and (masked := _masked(line)):
            kept.append(masked)
    return "\n".join(kept) + "\n"
