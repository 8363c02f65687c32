"""`IsisLayout`: how one platform prints LSPs as text."""

import re
from typing import NamedTuple

NODE = r"(?P<system>\S+)\.(?P<pseudonode>[0-9a-fA-F]{2})"
LSP_ID = rf"{NODE}-(?P<fragment>[0-9a-fA-F]{{2}})"
METRIC = r"(?P<metric>[0-9]{1,9})"


class IsisLayout(NamedTuple):
    """The patterns for the lines of `show isis database` that differ between platforms.

    Attributes:
        header: The line that starts an LSP: `LSP_ID`, and the groups `sequence`, `lifetime` and, if the line shows
            them, `attached`, `overload` and the mark of the router's `own`.
        neighbour: `NODE`, `METRIC`, and a group `wide` that matches for TLV 22.
    """

    header: str
    neighbour: str


def node_of(found: re.Match[str]) -> tuple[str, str]:
    """The system and the pseudonode that a pattern with `NODE` in it has matched."""
    return found["system"], found["pseudonode"].lower()
