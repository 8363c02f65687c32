"""`Vocabulary`: sorts the statements that a parser does not model into harmless ones and those to list."""

import re
from collections.abc import Mapping, Sequence

_KEYWORD = re.compile(r"[a-z][a-z-]{1,30}")
_FIRST_WORDS = ("ip", "ospf", "isis", "no", "area", "router")
_PLACES = {"top": "", "interface": " on an interface"}


class Vocabulary:
    """What a platform's other statements mean. Patterns are for the start of a statement.

    Args:
        harmless: For each section, the statements that cannot move traffic.
        features: Statements that can, each with the name of what they configure.
        examined: For each section, the statements that are listed if they are neither. In a section that is not
            named here, all of them are.
    """

    def __init__(
        self, harmless: Mapping[str, str], features: Sequence[tuple[str, str]], examined: Mapping[str, str]
    ) -> None:
        self._harmless = {section: re.compile(pattern) for section, pattern in harmless.items()}
        self._examined = {section: re.compile(pattern) for section, pattern in examined.items()}
        self._features = re.compile("|".join(f"({pattern})" for pattern, _ in features))
        self._names = [name for _, name in features]

    def feature(self, section: str, line: str, number: int) -> str | None:
        """The name of what a statement configures, or None if it cannot move traffic.

        `section` is "top", "interface", "ospf" or "isis". The name never holds an argument, which might be a secret.

        >>> vocabulary = Vocabulary({"ospf": "timers"}, [("mpls", "MPLS")], {})
        >>> [vocabulary.feature("ospf", line, 7) for line in ("timers spf 1 2", "mpls ldp sync", "novelty key s3cret")]
        [None, 'MPLS', 'The statement "novelty" under "router ospf"']
        """
        if self._harmless[section].match(line):
            return None
        if found := self._features.match(line):
            return self._names[(found.lastindex or 1) - 1]
        if section in self._examined and not self._examined[section].match(line):
            return None
        # A single word may be a password that the terminal broke off the line above.
        if " " not in line or not (name := keywords(line)):
            return f"The unknown statement in line {number} of the configuration"
        where = _PLACES.get(section, f' under "router {section}"')
        return f'The statement "{name}"{where}'


def keywords(line: str) -> str:
    """The words that name a statement, without its arguments."""
    words = line.split()[:5]
    command: list[str] = []
    for before, word in zip(["", *words], words, strict=False):
        if before != "area" and not word.isdecimal():
            command += [word] if _KEYWORD.fullmatch(word) else []
            if word not in _FIRST_WORDS:
                break
    return " ".join(command)
