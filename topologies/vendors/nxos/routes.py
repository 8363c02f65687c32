"""The routing tables of NX-OS."""

from collections.abc import Iterator

from topologies.files.text import Text
from topologies.vendors.shown_table import ShownTable


def parse(text: Text) -> Iterator[ShownTable]:
    """The routing tables in a file."""
    return iter(())
