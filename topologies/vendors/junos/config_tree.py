"""`ConfigNode`: a Junos configuration as a tree of words, which is the same for braces and for `set` commands."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

_Value = TypeVar("_Value")
_LONGEST_STATEMENT = 32
_COMPOUND_NAMES = ("route-filter", "prefix-list-filter", "virtual-link")
"""The statements whose name is several words."""


class StatementError(Exception):
    """A statement whose value cannot be parsed. It holds the keyword, and never the value."""

    def __init__(self, keyword: str, line: int) -> None:
        super().__init__(keyword, line)
        self.keyword, self.line = keyword, line


class ConfigNode(dict[str, "ConfigNode"]):
    """One word of a configuration, with the words that follow it. `metric 5` is the node "5" in the node "metric".

    Attributes:
        line: The line of the last statement that ends at this word, or 0 if none does.
        rank: 0 for the router's own statements. One from a group has a negative rank, and the highest prevails.
    """

    line = 0
    rank = 0

    def at(self, *words: str) -> "ConfigNode":
        """The node at the end of a path, or an empty one."""
        node = self
        for word in words:
            node = node.get(word, _EMPTY)
        return node

    def add(self, words: Iterable[str], line: int) -> "ConfigNode":
        """Add a statement, and return its last node."""
        node = self
        for word in words:
            if (child := node.get(word)) is None:
                child = node[word] = ConfigNode()
            node = child
        node.line = line
        return node

    def remove(self, path: Sequence[str]) -> None:
        """Remove a statement and all that is under it, if it is there."""
        steps, node = [], self
        for word in path:
            # Junos takes "0" for the area 0.0.0.0, and an interface's name for its unit 0.
            spellings = (
                word,
                f"0.0.0.{word}",
                word.removeprefix("0.0.0."),
                f"{word}.0",
                word.removesuffix(".0"),
            )
            if (name := next((own for own in spellings if own in node), None)) is None:
                return
            steps.append((node, name))
            node = node[name]
        node.clear()
        is_compound = any(word in _COMPOUND_NAMES for word in path[-5:])
        for parent, name in reversed(steps):
            del parent[name]
            if parent or not is_compound or name in _COMPOUND_NAMES:
                return

    def merge(self, other: "ConfigNode") -> None:
        """Take over the statements under another node."""
        for word, theirs in other.items():
            if (own := self.setdefault(word, theirs)) is not theirs:
                own.rank, own.line = max((own.rank, own.line), (theirs.rank, theirs.line))
                own.merge(theirs)

    @property
    def first_line(self) -> int:
        """The line of the first statement that has this word."""
        node = self
        for _ in range(_LONGEST_STATEMENT):
            if node.line or not node:
                break
            node = next(iter(node.values()))
        return node.line

    def parsed(self, keyword: str, word: str, parse: Callable[[str], _Value]) -> _Value:
        """One of the words that follow a keyword. `parse` raises `ValueError` for a malformed one."""
        try:
            return parse(word)
        except ValueError:
            raise StatementError(keyword, self.at(keyword, word).first_line) from None

    def value(self, keyword: str, parse: Callable[[str], _Value]) -> _Value | None:
        """The value of a keyword that has only one. A later statement replaces an earlier one."""
        if (given := self.get(keyword)) is None:
            return None
        if not given:
            if given.line:
                raise StatementError(keyword, given.line)
            return None
        return self.parsed(keyword, next(iter(given)) if len(given) == 1 else given.prevailing(given), parse)

    def prevailing(self, words: Iterable[str]) -> str:
        """Which of some words that exclude each other counts, or "" if none is here."""
        present = [word for word in words if word in self]
        return max(present, key=lambda word: (self[word].rank, self[word].first_line), default="")

    def is_inherited(self, keyword: str) -> bool:
        """Whether a keyword's value comes from a group."""
        return all(given.rank for given in self.at(keyword).values())

    @property
    def is_disabled(self) -> bool:
        """Whether it has `disable`, which the hidden statement `enable` takes back."""
        return "disable" in self and self.prevailing(("disable", "enable")) == "disable"

    def entries(self, keyword: str, parse: Callable[[str], _Value]) -> dict[_Value, "ConfigNode"]:
        """The entries of a list by their parsed names. Two spellings, as in "area 0" and "area 0.0.0.0", are one."""
        found: dict[_Value, ConfigNode] = {}
        for word, entry in self.get(keyword, _EMPTY).items():
            if (known := found.setdefault(self.parsed(keyword, word, parse), entry)) is not entry:
                known.merge(entry)
        return found


_EMPTY = ConfigNode()
