"""Huawei's OSPF database."""

from topologies.lsdb.lsa import Lsa
from topologies.vendors.base import Parser

PARSERS: tuple[Parser[Lsa], ...] = ()
