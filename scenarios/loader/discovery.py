"""Tells scenarios from other YAML files. One with a misspelt key must count, so that it fails."""

import re
from collections.abc import Collection
from difflib import get_close_matches
from pathlib import Path

from topologies.basics.errors import InputError
from topologies.files.bytes import is_file
from topologies.files.text import read_text
from topologies.files.yaml_document import as_mapping, read_document


def _top_keys(path: Path) -> tuple[Collection[str], bool]:
    """And whether the file could be parsed. If not, they are the words that start its lines."""
    content = ""
    try:
        text = read_text(path)
        if not re.search(r"(?i)\b(steps|network)\b", content := text.content):
            return (), True
        return {key.lower() for key in as_mapping(read_document(text).data)}, True
    except InputError:
        return re.findall(r"""(?m)^["']?(\w+)["']? *:""", content.lower()), False


def is_scenario(path: Path) -> bool:
    """Among igplab's files: by a key `steps` or `network`. One that cannot be read counts, so that it is reported."""
    keys, is_sound = _top_keys(path)
    return "steps" in keys or "network" in keys or (not is_sound and is_file(path))


def is_surely_scenario(path: Path) -> bool:
    """Among other tools' files: by both those keys, of which one may be misspelt."""
    keys, _ = _top_keys(path)
    has_network = "topology" in keys or get_close_matches("network", keys, cutoff=0.75)
    return bool(has_network and get_close_matches("steps", keys, cutoff=0.75))
