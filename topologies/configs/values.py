"""Parses the arguments of statements. A malformed one raises `ValueError`, whose text is never shown."""

import re
from collections.abc import Collection, Sequence
from functools import lru_cache
from ipaddress import IPv4Address, IPv4Network
from socket import AF_INET, inet_pton

from topologies.basics.errors import InputError, SourceLocation, quoted
from topologies.configs.router import LEVELS, InterfaceAddress, IsisProcess

LEVEL_NAMES = {
    "level-1": frozenset("1"),
    "level-2": frozenset("2"),
    "level-2-only": frozenset("2"),
    "level-1-2": LEVELS,
}
MAX_COST, MAX_METRIC = 2**16 - 1, 2**32 - 1
_NET = re.compile(r"((?:[0-9a-f]{2}){1,13})([0-9a-f]{4})([0-9a-f]{4})([0-9a-f]{4})00")
_ALL_ONES = 2**32 - 1
_LENGTHS = {_ALL_ONES ^ (_ALL_ONES >> length): length for length in range(33)}


def malformed(platform: str, statement: str, location: SourceLocation) -> InputError:
    """The error for a statement whose arguments cannot be parsed. `statement` holds only its keywords."""
    name = f"{quoted(statement)} statement" if statement else "statement"
    return InputError(
        f"{platform} would not accept this {name}: an address or a number is malformed or "
        "missing. Correct it, or save the configuration again with long lines unbroken.",
        location,
    )


def number(text: str, lowest: int = 0, highest: int = MAX_METRIC) -> int:
    """A whole number in a range."""
    if not (text.isascii() and text.isdecimal() and lowest <= (value := int(text)) <= highest):
        raise ValueError
    return value


def _bits(text: str) -> int:
    # This is several times as fast as `ipaddress`, and a folder of configurations has a million addresses.
    try:
        return int.from_bytes(inet_pton(AF_INET, text))
    except OSError:
        raise ValueError from None


def address(text: str) -> IPv4Address:
    """An IPv4 address."""
    return IPv4Address(_bits(text))


@lru_cache(maxsize=256)
def _length(mask: str, is_wildcard: bool) -> int:
    if "." not in mask:
        return number(mask, 0, 32)
    bits = _bits(mask)
    # IOS takes a mask where a wildcard belongs, and inverts it.
    candidates = (bits ^ _ALL_ONES, bits) if is_wildcard else (bits,)
    if (length := next((_LENGTHS[own] for own in candidates if own in _LENGTHS), None)) is None:
        raise ValueError
    return length


def interface_address(text: str, mask: str | None = None, *, is_wildcard: bool = False) -> InterfaceAddress:
    """An address with its length after a "/", or with a mask. Without either, it is a host's."""
    text, _, written = text.partition("/")
    bits, length = _bits(text), _length(written or mask or "32", is_wildcard)
    return InterfaceAddress(IPv4Address(bits), IPv4Network((bits >> 32 - length << 32 - length, length)))


def prefix(text: str, mask: str | None = None, *, is_wildcard: bool = False) -> IPv4Network:
    """A prefix, written as for `interface_address`.

    >>> str(prefix("10.1.2.3/16")), str(prefix("10.1.0.0", "0.0.0.255", is_wildcard=True))
    ('10.1.0.0/16', '10.1.0.0/24')
    """
    return interface_address(text, mask, is_wildcard=is_wildcard).connected


@lru_cache(maxsize=256)
def area(text: str) -> str:
    """An OSPF area, written as a number or as an address, in the form that `area_name` gives."""
    return str(_bits(text) if "." in text else number(text))


def levels(text: str) -> frozenset[str]:
    """The IS-IS levels that a keyword such as "level-2-only" stands for."""
    if text not in LEVEL_NAMES:
        raise ValueError
    return LEVEL_NAMES[text]


def add_net(process: IsisProcess, text: str) -> None:
    """Give a process the area address and the system ID in a network entity title, wherever its dots stand."""
    if not (found := _NET.fullmatch(text.lower().replace(".", ""))):
        raise ValueError
    own = ".".join([found[1][:2], *re.findall("..(?:..)?", found[1][2:])])
    process.areas += [] if own in process.areas else [own]
    process.system_id = ".".join(found.groups()[1:])


def after(keyword: str, words: Sequence[str]) -> str | None:
    """The word that follows a keyword, or None if the keyword is absent."""
    if words and keyword == words[-1]:
        raise ValueError
    return words[words.index(keyword) + 1] if keyword in words else None


def options(
    words: Sequence[str], with_value: Collection[str], flags: Collection[str]
) -> tuple[dict[str, str], bool]:
    """The options at the end of a statement, and whether all of them are known. A flag has the value "".

    >>> options(["always", "metric", "5", "novelty"], ["metric"], ["always"])
    ({'always': '', 'metric': '5'}, False)
    """
    found, remaining, all_known = {}, iter(words), True
    for word in remaining:
        if word in with_value:
            if (value := next(remaining, None)) is None:
                raise ValueError
            found[word] = value
        elif word in flags:
            found[word] = ""
        else:
            all_known = False
    return found, all_known
