"""A table of named extensions, such as vendors, scenario steps or lab backends."""

from collections.abc import Iterator, Mapping
from typing import TypeVar

from topologies.basics.errors import check_known

_Entry = TypeVar("_Entry")


class Registry(Mapping[str, _Entry]):
    """The extensions of one kind, by the name that users write, in the order of their registration.

    >>> colours = Registry("colour", {"red": 0xFF0000, "green": 0x00FF00})
    >>> list(colours), colours.lookup("green")
    (['red', 'green'], 65280)
    >>> colours.lookup("gren")
    Traceback (most recent call last):
    topologies.basics.errors.InputError: no colour "gren". Did you mean "green"?
    """

    def __init__(self, noun: str, entries: Mapping[str, _Entry]) -> None:
        self._noun = noun
        self._entries = dict(entries)

    def lookup(self, name: str) -> _Entry:
        """The entry for a name that a user gave. An unknown name is an `InputError` with a suggestion."""
        check_known(self._noun, self._entries, name)
        return self._entries[name]

    def __getitem__(self, name: str) -> _Entry:
        return self._entries[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)
