"""Splits a configuration in the style of IOS into blocks, whether or not its indentation has survived."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from topologies.basics.errors import InputError
from topologies.configs.reader import ConfigText

_BLOCKS = re.compile(
    r"(?:router|int(?:erface)?|line|vrf|ip vrf(?! forwarding)|route-map|key chain|bfd$|bfd-template"
    r"|mpls ldp$|segment-routing|nexthop-group|pbr-map|rpki|l2vpn|ip(?:v6)? access-list|ip dhcp pool|ip sla"
    r"|class-map|policy-map|control-plane|controller|vlan|template|port-profile|management|daemon|vpc domain"
    r"|mlag configuration|redundancy|call-home|track|ip prefix-list \S+$)(?: |$)"
)
"""The statements that open a block."""
_GLOBAL = re.compile(
    r"(?:no )?(?:(?:hostname|switchname) (?!dynamic$)\S+$|ip route |ip router-id |ip routing|log |access-list "
    r"|ip(?:v6)? (?:forwarding|prefix-list|protocol)|feature |username |snmp-server |ntp |service |version |aaa )"
)
"""Statements that are in no block, and so end one even where the indentation does not show it."""
INNER = re.compile(
    r"(?:no )?(?:ip (?:ospf (?!name-lookup|router-id output)|address (?!virtual)|router (?:ospf|isis)|unnumbered )"
    r"|isis |ospf |network \S.* area |area \d|passive-interface |redistribute |net [\da-f]|is-type "
    r"|shutdown$|bandwidth \d|auto-cost |default-information |maximum-paths |max-metric "
    r"|channel-group |vrf (?:forwarding|member) )"
)
"""Statements that matter, and that belong to an interface or a routing process."""
REST_OF_LINE = re.compile(
    r"[^A-Za-z]|(?:no-summary|metric(?:-type)?|subnets|secondary|not-advertise|cost|always|level-[12]|tag|name"
    r"|on-startup|default-information-originate|[gl]e|[GM]bps|prefix-list)\b"
)
"""What no statement starts with, and the rest of a broken line may."""
_MATTERS = re.compile(r"int(?:erface)? |router (?:ospf|isis)\b|route-map |ip route |ip prefix-list ")
_SECTION = re.compile(r"int(?:erface)? \S+(?: vrf \S+)?$|router (?:ospf|isis|bgp)\b")
_IN_FLAT_SECTION = re.compile(r"vrf |bfd$|segment-routing")
_INDENTED = re.compile(r"\n( *)(?:interface|router) .*\n\s*?\1[ \t]+[a-z]")
_SHELL = re.compile(r"\S+[#>$](?: .*)?$|Building configuration|Current configuration")
_BANNER = re.compile(r"banner [a-z-]+(?:$| +(?!default$|file |line )(\^C|\S)(.*))")
_UNREAD = re.compile(r"router bgp |ip(?:v6)? access-list (?!standard)|policy-map |class-map |crypto ")
_LISTS = ("ip prefix-list ", "access-list ")
"""Most lines of a large configuration are in those blocks or these lists, which therefore take a shorter way."""
_ENDS = ("exit", "end", "exit-vrf", "quit")


class Statement(NamedTuple):
    """A line without its indentation, which is `depth` characters."""

    number: int
    depth: int
    text: str


@dataclass(slots=True)
class StatementBlock:
    """A statement of the top level, with those under it.

    `after_end` is the line of a statement that matters, and that follows the "!" which should end the block.
    """

    header: Statement
    body: list[Statement] = field(default_factory=list)
    after_end: int | None = None


def split_blocks(config: ConfigText) -> list[StatementBlock]:
    """The blocks of a configuration, without its comments and banners.

    Raises:
        InputError: A line that matters is broken or belongs to no block.
    """
    is_indented = _INDENTED.search("\n" + config.content) is not None
    blocks: list[StatementBlock] = []
    block: StatementBlock | None = None
    is_adjacent = is_doubtful = has_ended = is_unread = False
    lines = config.lines()
    for number, line in lines:
        text = line.strip()
        if not text or text[0] in "!#":
            is_adjacent, has_ended = False, has_ended or line == "!"
            continue
        if is_unread and line[0] == " ":
            continue
        statement, is_unread = Statement(number, line.index(text[0]), text), False
        follows, is_adjacent = is_adjacent, True
        if block and statement.depth > block.header.depth and not (text[0] in "ir" and _opens(block, text)):
            if is_doubtful and INNER.match(text):
                raise broken_line(config, block.header.number)
            if has_ended and INNER.match(text):
                block.after_end = block.after_end or number
            block.body.append(statement)
        elif not statement.depth and is_indented and _UNREAD.match(text):
            blocks.append(block := StatementBlock(statement))
            is_doubtful, has_ended, is_unread = False, False, True
        elif text.startswith(_LISTS) and text.count(" ") > 2:
            blocks.append(block := StatementBlock(statement))
            is_doubtful = has_ended = False
        elif text in _ENDS or skip_banner(config, statement, lines):
            block = None
        elif block and _belongs(block, text, is_indented=is_indented, follows=follows):
            block.body.append(statement)
        elif not _SHELL.match(text):
            is_known = _BLOCKS.match(text) or _GLOBAL.match(text)
            is_doubtful = bool(follows and not is_known and block and _MATTERS.match(block.header.text))
            if is_doubtful and block and block.body and block.body[-1].text.startswith("description "):
                is_doubtful = False
            elif is_doubtful and REST_OF_LINE.match(text):
                raise broken_line(config, number)
            elif not is_known and INNER.match(text):
                raise out_of_place(config, number)
            else:
                blocks.append(block := StatementBlock(statement))
                has_ended = False
    return blocks


def _opens(block: StatementBlock, text: str) -> bool:
    """Whether an indented statement opens a block all the same, because it cannot be part of this one."""
    header = block.header.text
    return bool(_SECTION.match(text) and (_SECTION.match(header) or _GLOBAL.match(header)))


def _belongs(block: StatementBlock, text: str, *, is_indented: bool, follows: bool) -> bool:
    """Whether a statement that is not indented is in a block all the same."""
    if is_indented:
        return bool(INNER.match(text) and _BLOCKS.match(block.header.text))
    if not _BLOCKS.match(block.header.text):
        return False
    if text.startswith("ip route ") and block.header.text.startswith("vrf "):
        return follows
    if _BLOCKS.match(text):
        return bool(follows and _IN_FLAT_SECTION.match(text) and _SECTION.match(block.header.text))
    return not _GLOBAL.match(text)


def skip_banner(config: ConfigText, statement: Statement, lines: Iterator[tuple[int, str]]) -> bool:
    """Whether a statement starts a banner. If so, `lines` is advanced past its delimiter, or on EOS past "EOF"."""
    if not (banner := _BANNER.match(statement.text)):
        return False
    delimiter, rest = banner.groups()
    ends = (delimiter in line if delimiter else line.strip() == "EOF" for _, line in lines)
    if not (delimiter and delimiter in rest) and not any(ends):
        raise InputError(
            "this banner never ends. Save the whole configuration again.", config.location(statement.number)
        )
    return True


def out_of_place(config: ConfigText, number: int) -> InputError:
    """The error for a statement that matters, and that stands where it cannot."""
    return InputError(
        "this statement cannot stand here, so lines were lost, repeated or moved. Turn paging off "
        '("terminal length 0"), and save the whole configuration again.',
        config.location(number),
    )


def broken_line(config: ConfigText, number: int) -> InputError:
    """The error for a line that no statement starts like."""
    return InputError(
        "this seems to be the rest of the line above, which the terminal broke. Join the two, or save the "
        'configuration again after "terminal width 511".',
        config.location(number),
    )


def with_children(
    block: list[Statement], nested: re.Pattern[str]
) -> Iterator[tuple[Statement, list[Statement]]]:
    """The statements of a block's body. Each that matches `nested` comes with those of its own mode."""
    at = 0
    while at < len(block):
        statement = block[at]
        start = at = at + 1
        if nested.match(statement.text):
            while at < len(block) and block[at].depth > statement.depth:
                at += 1
            at = at if at > start else _end_of_flat_mode(block, start)
        if not statement.text.startswith("exit"):
            yield statement, block[start:at]


def _end_of_flat_mode(block: list[Statement], start: int) -> int:
    """Where indentation does not show it, a mode lasts until it is left, or until the next of its kind."""
    opener = block[start - 1]
    kind = opener.text.split()[0]
    if kind not in ("address-family", "vrf", "link-params"):
        return start
    ends = (f"exit-{kind}", f"{kind} ")
    end = next(
        (
            at
            for at in range(start, len(block))
            if block[at].text.startswith(ends) or block[at].text == "exit"
        ),
        None,
    )
    if opener.depth == 0:
        return len(block) if end is None else end
    return end if end is not None and block[end].text.startswith("exit-") else start
