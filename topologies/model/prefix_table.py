"""`PrefixTable`: finds the longest prefix that holds an address."""

from collections.abc import Mapping
from ipaddress import IPv4Address, IPv4Network
from typing import Generic, TypeVar

_Value = TypeVar("_Value")


class PrefixTable(Generic[_Value]):
    """Values by prefix.

    >>> table = PrefixTable({IPv4Network("10.0.0.0/8"): "wide", IPv4Network("10.1.0.0/16"): "narrow"})
    >>> table.matches(IPv4Address("10.1.2.3")), table.longest_match(IPv4Address("11.0.0.1"))
    (['narrow', 'wide'], None)
    """

    def __init__(self, values: Mapping[IPv4Network, _Value]) -> None:
        self._by_length: dict[int, dict[int, _Value]] = {}
        for prefix in sorted(values, key=lambda prefix: -prefix.prefixlen):
            self._by_length.setdefault(prefix.prefixlen, {})[
                int(prefix.network_address) >> 32 - prefix.prefixlen
            ] = values[prefix]

    def matches(self, address: IPv4Address, longest: int = 32) -> list[_Value]:
        """The values of the prefixes that hold an address, longest first, up to the length `longest`."""
        bits = int(address)
        return [
            values[bits >> 32 - length]
            for length, values in self._by_length.items()
            if length <= longest and bits >> 32 - length in values
        ]

    def longest_match(self, address: IPv4Address, longest: int = 32) -> _Value | None:
        """The first of `matches`, or None."""
        return next(iter(self.matches(address, longest)), None)
