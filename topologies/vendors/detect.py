"""Recognises router output, and finds the areas in it."""

from topologies.files.json_document import json_documents
from topologies.files.terminal_log import as_shown
from topologies.files.text import Text
from topologies.lsdb import isis, ospf
from topologies.lsdb.adjacencies import Area
from topologies.model.igp import IgpInstance
from topologies.vendors import cisco_style, frr, interfaces, isis_text


def read(saved: Text) -> dict[IgpInstance, Area] | None:
    signs = (frr.OSPF, frr.ISIS, cisco_style.CISCO, cisco_style.JUNOS, isis_text.SIGN)
    ospf_json, isis_json, cisco, junos, isis_plain = found = [sign.search(saved.content) for sign in signs]
    if not any(found):
        return None
    text, location = as_shown(saved), saved.location()
    documents = list(json_documents(text)) if ospf_json or isis_json else []
    areas: dict[IgpInstance, Area] = {}
    lsas = [
        *frr.read_ospf(documents, location),
        *(cisco_style.read_cisco(text) if cisco else ()),
        *(cisco_style.read_junos(text) if junos else ()),
    ]
    lsps = [*frr.read_isis(documents, location), *(isis_text.read(text) if isis_plain else ())]
    # A summary of one protocol is no fault beside the whole database of the other.
    has_ospf, has_isis = any(lsa.links for lsa in lsas), any(lsp.neighbours for lsp in lsps)
    if has_ospf or ((ospf_json or cisco or junos) and not has_isis):
        areas |= ospf.areas_of(lsas, location)
    if has_isis or ((isis_json or isis_plain) and not has_ospf):
        areas |= isis.areas_of(lsps, isis_text.hostnames(text), location)
    names, hosts = interfaces.interface_names(text), interfaces.prompts(text)
    for area in areas.values():
        routers = set(area.routers)
        area.aliases |= {host: router for host, router in hosts.items() if router in routers}
        for end in area.adjacencies:
            end.interface = names.get(end.address or "")
    return areas
