"""`Vocabulary`: sorts the statements that a parser does not model into harmless ones and those to list."""

import re
from collections.abc import Mapping, Sequence

from topologies.configs.reader import ConfigText

UNKNOWN_IN_LINE = "The unknown statement in line "
"""With its number, this stands for a statement whose words might be secrets."""
_KEYWORD = re.compile(r"[a-z][a-z-]{1,30}|ipv4")
_FIRST_WORDS = ("ip", "ipv4", "ospf", "isis", "no", "area", "router")
_BEFORE_A_SECRET = re.compile(r"(?i)pass(?!ive)|key|secret|md5|sha|communit|auth|snmp|descr|^\s*[!#].")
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

    def feature(self, section: str, line: str, part: ConfigText, number: int) -> str | None:
        """The name of what the statement in line `number` configures, or None if it cannot move traffic.

        `section` is "top", "interface", "ospf" or "isis". The name never holds a word that might be a secret: an
        argument, a last word, or a first word that the terminal may have broken off the line above.
        """
        if self._harmless[section].match(line):
            return None
        if found := self._features.match(line):
            return self._names[(found.lastindex or 1) - 1]
        if section in self._examined and not self._examined[section].match(line):
            return None
        name = keywords(line)
        if not name or _may_be_secret(name.rpartition(" ")[2], part, number):
            return f"{UNKNOWN_IN_LINE}{number}"
        where = _PLACES.get(section, f' under "router {section}"')
        return f'The statement "{name}"{where}'


def _may_be_secret(word: str, part: ConfigText, number: int) -> bool:
    line = part.line(number)
    first, *rest = line.split() or [word]
    if first.lower() != word:
        return line.rstrip().lower().endswith(word) and "-" not in word
    has_arguments = any(map(str.isalnum, "".join(rest)))
    return not has_arguments or not line[0].isspace() or bool(_BEFORE_A_SECRET.search(part.line(number - 1)))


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
