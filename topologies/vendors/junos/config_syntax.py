"""Parses a Junos configuration, in braces or as `set` commands, into a tree of the sections that bear on routing."""

import re
from collections.abc import Sequence

from topologies.basics.errors import InputError
from topologies.basics.log import warn
from topologies.configs.reader import ConfigText
from topologies.vendors.junos.config_tree import ConfigNode

SECTIONS = (
    "interfaces", "protocols", "routing-options", "routing-instances", "policy-options", "groups", "apply-groups",
    "chassis",
)  # fmt: skip
"""The sections that are parsed in full. Of most others, only the first words are kept."""
FILTER_ACTIONS = ("routing-instance", "next-ip", "next-interface")
"""The actions by which a firewall filter forwards. Without one of them, no filter is parsed."""
LOST_WILDCARD = "lost wildcard"
"""Is in the tree if a block in a group has no name, and was taken to match every name."""
_START = re.compile(
    r"^[ \t]*(?:(?:set|edit|delete) [a-z]|[a-z][^\n{};\"#]*[{;]|[a-z:-]+\n[a-z -]*\{)", re.MULTILINE
)
_QUOTED_OR_COMMENT = re.compile(
    r'"([^"\\]*(?:\\.[^"\\]*)*)("?)|#(?<![^\s;{}]#)[^\n]*|/\*(?<![^\s;{}]/\*).*?(?:\*/|\Z)', re.DOTALL
)
_STATEMENT_IN_STRING = re.compile(r"\n[ \t]*(?:set [a-z]|\}[ \t]*\n)|;[ \t]*(?:##[^\n]*)?\n[ \t]*[a-z}]")
_WITHHELD = ("/* ACCESS-DENIED */", "/* OMITTED */")
_NOT_SHOWN = "\x0e"
_SPECIAL, _MASKS = " \t{};[]", "\x01\x02\x03\x04\x05\x06\x07"
_MASK, _UNMASK = str.maketrans(_SPECIAL, _MASKS, "\n"), str.maketrans(_MASKS, _SPECIAL)
_STATUS = re.compile(
    r"\n(?:\{(?:master|backup|primary|secondary|line ?card|hold|ineligible)[\w:-]*\}|\[edit[^\n]*)+(?=[ \t]*\n)"
)
_PROMPT = re.compile(r"[\w.-]+@[\w.:-]+[#>%] ?")
_COMMAND = re.compile(
    r"\n[ \t]*(?:set|delete|deactivate|activate|protect|edit|top|commit|rename|insert|copy)\b[^\n;{}]*(?=\n)"
)
_BLOCK = re.compile(r"(?:^|\n)[ \t]*(?:[a-z]+: )?[a-z-]+\s*\{")
_RULE = re.compile(r"[-=*_]{4}")
_INDENT = 4
_DELIMITER = re.compile(r"([{};])")
_TAGS = ("inactive:", "active:", "protect:", "unprotect:", "replace:", "delete:")
_NO_EFFECT = (
    "protect",
    "unprotect",
    "annotate",
    "commit",
    "configure",
    "quit",
    "show",
    "run",
    "load",
    "cli",
    "!",
)
_EDITS = ("up", "top", "rename", "insert", "copy", "replace", "wildcard", "rollback")
_ELSEWHERE = ("firewall", "security", "snmp", "class-of-service", "services")
"""An edit in these sections cannot change the routes."""
_ABBREVIATIONS = {section[:length] for section in (*SECTIONS, "system") for length in range(1, len(section))}


def unmasked(word: str) -> str:
    """A quoted string as it was written. In the tree it is one word, with its spaces and delimiters masked."""
    return word.translate(_UNMASK)


def parse_tree(part: ConfigText) -> ConfigNode:
    """The active statements of a configuration.

    Raises:
        InputError: Its braces or quotes do not balance, or a line that matters is broken.
    """
    return _TreeParser(part).parse()


class _TreeParser:
    def __init__(self, part: ConfigText) -> None:
        self._part, self._root = part, ConfigNode()
        start = found.start() if (found := _START.search(part.content)) else 0
        # The text starts with a newline, so that patterns can search for one.
        self._text = f"\n{part.content[start:]}\n"
        self._offset = part.first_line + part.content.count("\n", 0, start) - 1
        self._inactive: dict[tuple[str, ...], None] = {}
        self._sections = {*SECTIONS, "system"}
        if any(f"{action} " in self._text for action in FILTER_ACTIONS):
            self._sections.add("firewall")

    def parse(self) -> ConfigNode:
        text = _STATUS.sub("\n", _QUOTED_OR_COMMENT.sub(self._masked, self._text))
        if "{" in text and _BLOCK.search(text):
            self._add_braces(text)
        else:
            self._add_commands(text, self._offset)
        for path in self._inactive:
            self._root.remove(path)
        return self._root

    def _error(self, problem: str, line: int) -> InputError:
        return InputError(problem, self._part.location(line))

    def _broken(self, line: int) -> InputError:
        if re.search(r"\{\{|\{%", self._text):
            return self._error(
                "this file is a template, and no router's configuration. Fill it in, or move it out of the folder.",
                line,
            )
        return self._error(
            "this line is not a whole Junos statement: the terminal broke it, or a delimiter is missing. Mend it, or "
            'save the configuration again after "set cli screen-width 0".',
            line,
        )

    def _masked(self, found: re.Match[str]) -> str:
        """A string as one word, or nothing for a comment. Later lines keep their numbers."""
        whole, string = found[0], found[1]
        if string is None:
            is_closed = whole[0] == "#" or whole.endswith("*/")
            if is_closed:
                return _NOT_SHOWN if whole in _WITHHELD else "\n" * whole.count("\n")
        elif found[2] and "\n" not in string:
            return string.translate(_MASK) or _MASKS[0]
        elif found[2] and not _STATEMENT_IN_STRING.search(string):
            return string.translate(_MASK) + " \\\n" * string.count("\n")
        raise self._error(
            f"this {'comment' if string is None else 'quoted string'} never ends. Close it, or save the whole "
            "configuration again.",
            self._offset + self._text.count("\n", 0, found.start()),
        )

    def _add_braces(self, text: str) -> None:
        *statements, tail = _DELIMITER.split(text)
        pieces = iter(statements)
        # Inside a block that is inactive or of no interest, there is no node.
        node: ConfigNode | None = self._root
        opened: list[tuple[ConfigNode | None, int]] = []
        line, section = self._offset, ""
        shift, misplaced = 0, list[int]()
        for piece, delimiter in zip(pieces, pieces, strict=True):
            line += piece.count("\n")
            _, newline, last = piece.rpartition("\n")
            excess = len(last) - len(last.lstrip()) - _INDENT * (len(opened) - (delimiter == "}"))
            if newline and excess != shift:
                shift = excess
                misplaced.append(line)
            if delimiter == "}":
                if not opened:
                    raise self._error('this "}" closes no block. Save the whole configuration again.', line)
                if node is not None and not piece.isspace() and piece and section in self._sections:
                    self._add_last(node, piece, section, line)
                node = opened.pop()[0]
                continue
            child = None
            if node is not None and (words := piece.split()):
                if "\n" in piece.strip():
                    words = self._joined(piece, section if opened else None, line)
                if not opened:
                    section = next((word for word in words if word not in _TAGS), "")
                    if section in ("set", "deactivate", "delete"):
                        raise self._broken(line)
                if words[0] in _TAGS:
                    words = self._untagged(node, words)
                if words and (not opened or section in self._sections):
                    child = self._add(node, words, line) if "[" in piece else node.add(words, line)
                elif words and len(opened) == 1:
                    node.add(words[:1], line)
            elif node is not None and delimiter == "{":
                if section != "groups" or len(opened) < 3:
                    raise self._broken(line)
                # A web page drops a wildcard such as <xe-*>, which it takes for a tag.
                child = node.add(["<*>"], line)
                self._root.add([LOST_WILDCARD], line)
            if delimiter == "{":
                opened.append((node, line))
                node = child
        if opened:
            raise self._error(
                'the block that opens here has no "}", so the configuration is cut short. Save it again with "show '
                'configuration | no-more".',
                opened[-1][1],
            )
        # Where most lines are indented as a router does it, the others may have been moved.
        if 0 < len(misplaced) < len(statements) / 8:
            warn(
                f"{self._part.location(misplaced[0])}: the indentation disagrees with the braces, which were "
                "followed. If lines were moved or lost, save the configuration again."
            )
        if _COMMAND.search(tail):
            self._add_commands(tail, line)

    def _add_last(self, node: ConfigNode, piece: str, section: str, line: int) -> None:
        """Junos lets the last statement of a block go without its semicolon."""
        if _NOT_SHOWN in piece and section in SECTIONS:
            raise self._error(
                'the router did not show this part of its configuration. Save it with "show configuration | display '
                'omit", as a user who may view all of it.',
                line,
            )
        line -= piece[len(piece.rstrip()) :].count("\n")
        if words := self._untagged(node, self._joined(piece, section, line)):
            self._add(node, words, line)

    def _joined(self, piece: str, section: str | None, line: int) -> list[str]:
        """The words of a statement that spans lines, as a list or a string may. `section` is None at the top."""
        *before, last = piece.replace("\\\n", "").strip().split("\n")
        above = " ".join(before).split()
        if section is None and before and _COMMAND.search(f"\n{piece}"):
            self._add_commands("\n".join(before), line - len(before))
            return last.split()
        if any(word[0] == "[" for word in above) or all(word in _TAGS for word in above):
            return [*above, *last.split()]
        if section is None:
            # A banner or a prompt may stand between the sections.
            start = before[-1].strip()
            is_broken = bool(start) and (start + last).startswith((*SECTIONS, "system", *_TAGS))
        else:
            is_broken = section in SECTIONS or "host-name" in "".join(piece.split())
        if is_broken:
            raise self._broken(line)
        return last.split()

    @staticmethod
    def _untagged(node: ConfigNode, words: list[str]) -> list[str]:
        """The statement after tags such as "inactive:", or none if they rule it out."""
        rest = [word for word in words if word not in _TAGS]
        if rest and ("replace:" in words or "delete:" in words):
            node.remove(rest)
        return [] if "inactive:" in words or "delete:" in words else rest

    def _add(self, node: ConfigNode, words: Sequence[str], line: int) -> ConfigNode:
        """Add a statement that may have lists. What follows a list is added after its last item."""
        last, in_list = node, False
        for word in words:
            if word[0] == "[" and not in_list:
                node, word, in_list = last, word[1:], True
            is_last = in_list and word.endswith("]")
            if word := word[:-1] if is_last else word:
                last = (node if in_list else last).setdefault(word, ConfigNode())
                last.line = line if in_list else last.line
            in_list = in_list and not is_last
        if in_list:
            raise self._broken(line)
        last.line = line
        return last

    def _add_commands(self, text: str, first_line: int) -> None:
        root, sections = self._root, self._sections
        levels: list[list[str]] = [[]]
        above: list[str] = []
        for line, command in enumerate(_unwrapped(text), first_line):
            path = command.split()
            if path and path[0] != "set" and (prompt := _PROMPT.match(command)):
                path = command[prompt.end() :].split()
            verb = path.pop(0) if path and not _RULE.match(command) else "!"
            path = levels[-1] + path if levels[-1] else path
            if verb == "set" and len(path) > 1 and path[0] in sections:
                if "[" in command:
                    self._add(root, path, line)
                else:
                    root.add(path, line)
            elif verb == "set" and len(path) > 1 and path[0] not in _ABBREVIATIONS:
                root.add(path[:2], line)
            elif verb == "deactivate":
                self._inactive[tuple(path)] = None
            elif verb in ("activate", "delete", "del"):
                self._inactive.pop(tuple(path), None)
                if verb != "activate":
                    root.remove(path)
            elif verb == "edit":
                levels.append(path)
            elif verb == "exit" or (verb == "top" and path == levels[-1]):
                levels = (levels[:-1] if verb == "exit" else []) or [[]]
            elif verb not in _NO_EFFECT:
                self._check_other(verb, path, above, line)
            above = path if verb in ("set", "deactivate") else []

    def _check_other(self, verb: str, path: list[str], above: list[str], line: int) -> None:
        """A line that is no command may be a message, or the rest of the command `above`."""
        is_abbreviated = verb == "set" and len(path) > 1
        if is_abbreviated or (verb in _EDITS and not (path and path[0] in _ELSEWHERE)):
            what = "expand abbreviations" if is_abbreviated else f'run the command "{verb}"'
            raise self._error(
                f'igplab does not {what}. Load this file on a router, and save the output of "show configuration | '
                'display set".',
                line,
            )
        if verb not in _EDITS and (
            _matters(above) or any(own.startswith(verb) for own in ("set", "deactivate"))
        ):
            raise self._broken(line)


def _unwrapped(text: str) -> list[str]:
    """The lines, with each statement whose string spans several on the last of them."""
    lines = text.replace(";", "").split("\n")
    if "\\\n" in text:
        for at, line in enumerate(lines[:-1]):
            if line.endswith(" \\"):
                lines[at : at + 2] = "", line[:-1] + lines[at + 1]
    return lines


def _matters(path: Sequence[str]) -> bool:
    """Whether a command could bear on routing, if the next line is the rest of it."""
    start = " ".join(path[:2])
    return bool(path) and (path[0] in SECTIONS or "system host-name".startswith(start))
