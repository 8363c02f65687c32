"""Parses XML into elements that know their line numbers. Namespaces are dropped, and entities are refused."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.parsers.expat import ErrorString

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser, ParseError

from topologies.basics.errors import InputError, SourceLocation
from topologies.files.text import MAX_DEPTH, Text

MAX_ELEMENTS = 2_000_000
_CUT_SHORT = (3, 5, 20)
"""Expat's codes for a file that ends inside an element, a token or a CDATA section."""


@dataclass(slots=True)
class Element:
    """An XML element. `element["name"]` gives an attribute, and is an `InputError` if that is missing."""

    tag: str
    attributes: dict[str, str]
    location: SourceLocation
    children: list["Element"] = field(default_factory=list)
    text: str = ""

    def all(self, path: str) -> Iterator["Element"]:
        """The elements at the end of a path of tags, such as "nodes/node"."""
        tag, _, rest = path.partition("/")
        for child in self.children:
            if child.tag == tag:
                yield from child.all(rest) if rest else (child,)

    def value(self, path: str) -> str | None:
        """The text of the first element at a path, or None if it is missing or empty."""
        return next((element.text or None for element in self.all(path)), None)

    def require(self, path: str) -> "Element":
        """The first element at a path. It is an `InputError` if there is none."""
        if (element := next(self.all(path), None)) is None:
            raise InputError(f"<{self.tag}> has no <{path}>. Add it.", self.location)
        return element

    def __getitem__(self, name: str) -> str:
        if not self.attributes.get(name, "").strip():
            raise InputError(f"<{self.tag}> has no {name} attribute. Add it.", self.location)
        return self.attributes[name].strip()


def root_tag(text: Text) -> str | None:
    """The tag of the root element, without parsing the file. None if the file does not start like XML."""
    if not text.head.lstrip().startswith("<"):
        return None
    outside_comments = "".join(part.rpartition("-->")[2] for part in text.head.split("<!--"))
    found = re.search(r"<(?:\w{1,40}:)?(\w+)", outside_comments)
    return found[1] if found else None


class _TreeBuilder:
    def __init__(self, text: Text, first_line: int) -> None:
        self.parser = DefusedXMLParser(target=self)
        self._text, self._lines_before, self._count = text, first_line - 1, 0
        self._open = [Element("", {}, text.location())]
        self._parts: list[str] = []

    def location(self, line: int | None = None) -> SourceLocation:
        """Where a line of the document is in the file. The default is the line that is being parsed."""
        return self._text.location(self._lines_before + (line or self.parser.parser.CurrentLineNumber))

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        location = self.location()
        self._count += 1
        if len(self._open) > MAX_DEPTH or self._count > MAX_ELEMENTS:
            raise InputError(
                f"the XML is past the limit of {MAX_DEPTH} levels or {MAX_ELEMENTS:,} elements. Simplify it.",
                location,
            )
        attributes = {name.rpartition("}")[2]: value for name, value in attributes.items()}
        element = Element(tag.rpartition("}")[2], attributes, location)
        self._open[-1].children.append(element)
        self._open.append(element)
        self._parts = []

    def data(self, part: str) -> None:
        self._parts.append(part)

    def end(self, _tag: str) -> None:
        self._open.pop().text, self._parts = "".join(self._parts).strip(), []

    def close(self) -> Element:
        return self._open[0].children[0]


def read_xml(text: Text, part: str | None = None, first_line: int = 1) -> Element:
    """Parse a file, or a `part` of it that starts on `first_line`, and return the root element."""
    builder = _TreeBuilder(text, first_line)
    # A declaration must come first, so blank lines before it move behind it.
    content = re.sub(r"\A(\s+)(<\?xml[^>]*>)", r"\2\1", part or text.content)
    try:
        builder.parser.feed(content)
        builder.parser.close()
    except DefusedXmlException:
        raise InputError(
            "the XML declares entities, which igplab does not expand. Write their text out, and delete the DOCTYPE.",
            builder.location(),
        ) from None
    except ParseError as error:
        problem = f"this is not valid XML: {ErrorString(error.code)}. Check the tags, and write & as &amp;."
        if error.code in _CUT_SHORT:
            problem = "the XML is cut short. Copy the whole file."
        raise InputError(problem, builder.location(error.position[0])) from None
    return builder.close()
