"""Recognises router output, and finds the areas in it."""

from topologies.domain import Domain
from topologies.files.json_data import json_documents
from topologies.files.terminal import as_shown
from topologies.files.text import Text
from topologies.formats.area import Area
from topologies.formats.routers import frr_json, interfaces, isis, isis_text, ospf, ospf_text


def read(saved: Text) -> dict[Domain, Area] | None:
    signs = (frr_json.OSPF, frr_json.ISIS, ospf_text.CISCO, ospf_text.JUNOS, isis_text.SIGN)
    ospf_json, isis_json, cisco, junos, isis_plain = found = [sign.search(saved.content) for sign in signs]
    if not any(found):
        return None
    text, place = as_shown(saved), saved.place()
    documents = list(json_documents(text)) if ospf_json or isis_json else []
    areas: dict[Domain, Area] = {}
    lsas = [
        *frr_json.read_ospf(documents, place),
        *(ospf_text.read_cisco(text) if cisco else ()),
        *(ospf_text.read_junos(text) if junos else ()),
    ]
    lsps = [*frr_json.read_isis(documents, place), *(isis_text.read(text) if isis_plain else ())]
    # A summary of one protocol is no fault beside the whole database of the other.
    has_ospf, has_isis = any(lsa.links for lsa in lsas), any(lsp.neighbours for lsp in lsps)
    if has_ospf or ((ospf_json or cisco or junos) and not has_isis):
        areas |= ospf.areas_of(lsas, place)
    if has_isis or ((isis_json or isis_plain) and not has_ospf):
        areas |= isis.areas_of(lsps, isis_text.hostnames(text), place)
    names, hosts = interfaces.interface_names(text), interfaces.prompts(text)
    for area in areas.values():
        routers = set(area.routers)
        area.aliases |= {host: router for host, router in hosts.items() if router in routers}
        for end in area.attachments:
            end.interface = names.get(end.address or "")
    return areas
