"""Tells scenario files from other YAML files. One with a misspelt key counts, so that its mistake is reported."""

import re
from collections.abc import Collection
from difflib import get_close_matches
from pathlib import Path

from topologies.basics.errors import InputError
from topologies.files.bytes import is_file
from topologies.files.text import read_text
from topologies.files.yaml_document import as_mapping, read_document


def _top_keys(path: Path) -> tuple[Collection[str], bool]:
    """A file's top-level keys, and whether it could be parsed. If not, the keys are guessed from its lines."""
    content = ""
    try:
        text = read_text(path)
        if not re.search(r"(?i)\b(steps|network)\b", content := text.content):
            return (), True
        return {key.lower() for key in as_mapping(read_document(text).data)}, True
    except InputError:
        return re.findall(r"""(?m)^["']?(\w+)["']? *:""", content.lower()), False


def is_scenario(path: Path) -> bool:
    """Whether one of igplab's own files is a scenario: it has `steps` or `network`, or cannot be parsed."""
    keys, is_parsed = _top_keys(path)
    return "steps" in keys or "network" in keys or (not is_parsed and is_file(path))


def is_surely_scenario(path: Path) -> bool:
    """Whether a file among other tools' files is a scenario: it has both keys, perhaps misspelt."""
    keys, _ = _top_keys(path)
    has_network = "topology" in keys or get_close_matches("network", keys, cutoff=0.75)
    return bool(has_network and get_close_matches("steps", keys, cutoff=0.75))
