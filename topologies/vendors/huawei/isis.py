"""Huawei's IS-IS database."""

from topologies.lsdb.lsp import Lsp
from topologies.vendors.base import Parser
from topologies.vendors.isis_layout import IsisLayout

PARSERS: tuple[Parser[Lsp], ...] = ()
LAYOUT: IsisLayout | None = None
