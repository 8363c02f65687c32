"""Cuts Junos's `set` commands down to what bears on routing, without their secrets."""

import re

from topologies.files.text import Text
from topologies.vendors.redaction import first_secret

_GROUP = r"(?:set|deactivate) (?:groups \S+ )?"
_WHOLE = re.compile(
    rf"{_GROUP}(?:version|system host-name|apply-groups|interfaces|protocols|routing-options|policy-options"
    r"|routing-instances|firewall)(?: |$)|deactivate groups \S+$"
)
_START = re.compile(rf"{_GROUP}(?:logical-(?:systems|routers) \S+|security zones)(?= |$)")
"""Of these, the reader needs to know only that they are there."""
_INSTANCE_SERVICES = re.compile(rf"{_GROUP}routing-instances \S+ (?:access|system|forwarding-options)\b")


def routing_part(text: Text) -> str:
    """Only hierarchies that bear on routing are kept. A command is cut before a secret, as its start may matter."""
    kept: dict[str, None] = {}
    for _, line in text.lines():
        if start := _START.match(line):
            kept[f"{start[0]} removed"] = None
        elif _WHOLE.match(line) and not _INSTANCE_SERVICES.match(line):
            words = line.split()
            position = first_secret(words)
            # Cut short, a "deactivate" would take away more than the secret.
            if position is None or words[0] == "set":
                kept[" ".join(words[:position])] = None
    return "\n".join(kept) + "\n"
