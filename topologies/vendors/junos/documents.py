"""Junos's `| display xml` and `| display json`, alone or in a terminal log, as one kind of tree."""

import re
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

from topologies.basics.errors import InputError, SourceLocation
from topologies.files.json_document import decode_json
from topologies.files.text import Text
from topologies.files.xml_document import Element, read_xml


class JunosDocument(NamedTuple):
    """One command's output. `offset` is where it starts in the text, so the prompt before that is its own."""

    offset: int
    root: Element


def signature(*tags: str) -> str:
    """A regular expression for the start of an element with one of the tags, in either form."""
    names = "|".join(tags)
    return rf'<({names})(?=[\s>])|"({names})" ?: ?(?=\[)'


def documents(text: Text, *tags: str) -> Iterator[JunosDocument]:
    """Each outermost element with one of the tags, such as "route-information".

    An element from JSON has the line on which its document starts. A flag, such as <current-active/>, has no text.

    >>> from pathlib import Path
    >>> log = Text(Path("log"), '<a><b>1</b></a> {"a" : [{"b" : [{"data" : "2"}]}]}')
    >>> [document.root.value("b") for document in documents(log, "a")]
    ['1', '2']
    """
    pattern, end, line, counted = re.compile(signature(*tags)), 0, 1, 0
    while found := pattern.search(text.content, end):
        line, counted = line + text.content.count("\n", counted, found.start()), found.start()
        if found[1]:
            roots, end = _from_xml(text, found, line)
        else:
            value, end = decode_json(text, found.end(), partial(_element, text.location(line)))
            roots = _element(text.location(line), [(found[2], value)]).children
        yield from (JunosDocument(found.start(), root) for root in roots)


def _from_xml(text: Text, start: re.Match[str], line: int) -> tuple[list[Element], int]:
    content, closing = text.content, f"</{start[1]}>"
    end = content.find(">", start.end()) + 1
    if content[end - 2 : end] != "/>":
        if (end := content.find(closing, start.end())) < 0:
            raise InputError(
                f'the XML is cut short: <{start[1]}> never ends. Add "| no-more", and save the whole output.',
                text.location(line),
            )
        end += len(closing)
    # Attributes have the prefix junos:, which the enclosing <rpc-reply> declares.
    part = f'<rpc-reply xmlns:junos="junos">{content[start.start() : end]}</rpc-reply>'
    return read_xml(text, part, line).children, end


def _element(location: SourceLocation, members: list[tuple[str, Any]]) -> Element:
    """The element of a JSON object, which its parent names. A key may be repeated, and the order matters."""
    element = Element("", {}, location)
    for key, value in members:
        if key == "data":
            element.text = value.strip() if isinstance(value, str) else ""
        elif key == "attributes" and isinstance(value, Element):
            element.attributes = {own.tag.rpartition(":")[2]: own.text for own in value.children}
        elif key != "comment":
            for member in value if isinstance(value, list) else [value]:
                child = member if isinstance(member, Element) else _element(location, [("data", member)])
                child.tag = key
                element.children.append(child)
    return element
