"""`IsisOutput`: the LSPs in any number of files."""

import re
from collections.abc import Mapping
from functools import partial

from topologies.basics.errors import SourceLocation
from topologies.files.text import Text
from topologies.lsdb import isis
from topologies.lsdb.domain import Processes
from topologies.lsdb.lsp import Lsp
from topologies.vendors import isis_text
from topologies.vendors.base import Parser
from topologies.vendors.registry import PLATFORMS, show_commands


class IsisOutput:
    """The IS-IS databases in some files.

    Attributes:
        is_seen: Whether any file had the output of a command that shows an IS-IS database.
    """

    def __init__(self, location: SourceLocation) -> None:
        self.is_seen = False
        self._location = location
        self._lsps: list[Lsp] = []
        self._hostnames: dict[str, str] = {}

    def add(self, text: Text) -> None:
        """Add the LSPs and the host names in a cleaned log, if it has any."""
        platforms = list(PLATFORMS.values())
        parsers = dict.fromkeys(parser for own in platforms for parser in own.isis_parsers)
        parsers[Parser(isis_text.SIGNATURE, partial(isis_text.parse, platforms=platforms))] = None
        for signature, parse in parsers:
            if re.search(signature, text.content):
                self.is_seen = True
                self._lsps += parse(text)
        self._hostnames |= isis_text.hostnames(text)

    @property
    def has_links(self) -> bool:
        """Whether any LSP lists neighbours, unlike those of a summary of the database."""
        return any(lsp.neighbours for lsp in self._lsps)

    def processes(self, configured_names: Mapping[str, str]) -> Processes:
        """The processes. `configured_names` has the host name of each system ID that a configuration shows."""
        hostnames = self._hostnames | dict(configured_names)
        return isis.find_processes(self._lsps, hostnames, self._location, show_commands("isis"))
