"""Checks what holds of a configuration that a router printed, and need not hold of one that a person wrote."""

import re
from collections.abc import Iterable

from topologies.basics.errors import InputError
from topologies.configs.reader import ConfigText
from topologies.vendors.cisco_style.blocks import INNER, StatementBlock, out_of_place

_SHOWN = re.compile(
    r"^(?:Current configuration ?:|! Command: show running-config *$|!! IOS XR Conf)", re.MULTILINE
)
_SHOWN_BY_NXOS = re.compile(r"^!Command: show running-config *$", re.MULTILINE)
_HEAD = 4096
_BANNER_ENDS = ("EOF", "^C")
_ONCE = re.compile(r"(description) |(ip address) \S+ 255\S+$|(ip ospf cost) \d+$|(router-id) ")
"""The statements that a block has only one of."""


def is_printed(config: ConfigText) -> bool:
    """Whether a configuration has the header of `show running-config`."""
    return any(header.search(config.content, 0, _HEAD) for header in (_SHOWN, _SHOWN_BY_NXOS))


def check_whole(config: ConfigText) -> None:
    """Refuse a configuration that has the header of a running one, and not the "end" that is printed after it."""
    if _SHOWN.search(config.content, 0, _HEAD) and not re.search(r"\n\s*end\s*$", config.content[-200:]):
        raise InputError(
            'this running configuration is cut short: it has no last line "end". Turn paging off ("terminal length '
            '0") and save it again, or add that line if nothing is missing.',
            config.location(config.first_line + config.content.rstrip().count("\n")),
        )


def check_order(config: ConfigText, blocks: Iterable[StatementBlock]) -> None:
    """Refuse a running configuration whose lines a pager has lost, repeated or moved into another block."""
    if not is_printed(config):
        return
    has_end = _SHOWN.search(config.content, 0, _HEAD)
    earlier: dict[str, StatementBlock] = {}
    for block in blocks:
        if block.header.text in _BANNER_ENDS:
            raise out_of_place(config, block.header.number)
        if not block.header.text.startswith(("interface ", "router ospf", "router isis")):
            continue
        if (first := earlier.setdefault(block.header.text, block)) is not block:
            texts = {statement.text for statement in block.body}
            strays = [own for own in first.body if own.text not in texts and INNER.match(own.text)]
            # NX-OS prints some interfaces twice, the second time with other kinds of statement.
            if strays and (has_end or any(map(INNER.match, texts))):
                raise out_of_place(config, strays[0].number)
        seen: dict[int | None, str] = {}
        for statement in block.body:
            is_own = statement.depth == block.body[0].depth > block.header.depth
            found = _ONCE.match(statement.text) if is_own else None
            if found and seen.setdefault(found.lastindex, statement.text) != statement.text:
                raise out_of_place(config, statement.number)
        if block.after_end:
            raise out_of_place(config, block.after_end)
