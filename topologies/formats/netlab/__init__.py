"""Reads netlab's topologies, through netlab's own transformation where it is installed, and its snapshots."""

import re

from topologies.basics.errors import InputError
from topologies.basics.log import warn
from topologies.files.text import Text
from topologies.files.yaml_document import Document, read_document
from topologies.formats.netlab import simple, transform
from topologies.formats.netlab.obstacles import first_obstacle
from topologies.formats.netlab.routers import read_transformed
from topologies.lsdb.domain import Processes

_OWN_KEY = re.compile(
    r"^(?:module|defaults|plugin|provider)(?:\.[\w.-]{1,200})?:|_auto_create:", re.MULTILINE
)
_NODES = re.compile(r"^nodes(?:\.[\w.-]{1,200})?:", re.MULTILINE)
_TRANSFORMED = [re.compile(rf'^{key}:|"{key}":', re.MULTILINE) for key in ("input", "nodes", "provider")]


def read(text: Text) -> Processes | None:
    """Read the file if it has netlab's top-level keys."""
    if all(key.search(text.content) for key in _TRANSFORMED):
        return read_snapshot(read_document(text))
    has_nodes = _NODES.search(text.content) and not re.search(r"\bsource:", text.content)
    if not has_nodes and not _OWN_KEY.search(text.content):
        return None
    document = read_document(text)
    obstacle = first_obstacle(document)
    if not transform.is_installed():
        if obstacle:
            raise InputError(
                f"{obstacle.name} can change the IGP's graph, and only netlab knows how. Install it with "
                f"pip install 'igplab[netlab]', or {transform.USE_A_SNAPSHOT}.",
                obstacle.location,
            )
        return simple.read(document)
    try:
        transformed = transform.run(document)
    except InputError as error:
        if obstacle:
            raise
        # netlab refuses files that were written for its older versions, and labs past its limits on size.
        processes = simple.read(document)
        warn(f"{text.location()}: read the nodes and links as they are written, because {error.problem}")
        return processes
    return read_snapshot(transformed) if obstacle else read_transformed(transformed) or simple.read(document)


def read_snapshot(document: Document) -> Processes:
    """Read a topology that netlab has transformed."""
    if not (processes := read_transformed(document)):
        raise InputError(
            'no node of this netlab topology runs OSPF or IS-IS for IPv4. Add the module "ospf" or "isis".',
            document.location(),
        )
    return processes
