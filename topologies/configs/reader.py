"""`ConfigReader`: how one platform's configurations are recognised and parsed."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from topologies.basics.errors import SourceLocation
from topologies.configs.router import RouterConfiguration
from topologies.files.text import Text


@lru_cache(maxsize=1)
def _lines(content: str) -> list[str]:
    return content.split("\n")


class ConfigText(NamedTuple):
    """The part of a file that is one configuration, without the prompts around it. It starts at `first_line`."""

    file: Text
    content: str
    first_line: int = 1

    def lines(self) -> Iterator[tuple[int, str]]:
        """Each line, with its number in the file."""
        return enumerate(self.content.split("\n"), self.first_line)

    def line(self, number: int) -> str:
        """The line that has a number in the file, or "" before the first."""
        return _lines(self.content)[number - self.first_line] if number >= self.first_line else ""

    def location(self, line: int | None = None) -> SourceLocation:
        """The location of the file, or of a line in it."""
        return self.file.location(line)


class ConfigReader(NamedTuple):
    """One platform's configuration language. Patterns are regular expressions for the start of a line.

    Attributes:
        signature: A line that every configuration has, and no other output. Platforms may share it.
        banner: A line near the top that names the platform.
        marks: Lines that point to this platform where there is no banner. One that no other platform has counts 10,
            and a habit counts 1. The platform with the highest sum reads the configuration.
        parse: Reads one router's configuration, which may be in several files. It raises `InputError` for a
            statement that matters and is malformed, and for a configuration that is cut short.
    """

    signature: str
    banner: str
    marks: Mapping[str, int]
    parse: Callable[[Sequence[ConfigText]], RouterConfiguration]
