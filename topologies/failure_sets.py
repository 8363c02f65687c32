"""Reads the set of failures to plan for: whole kinds of them, such as every link, or a list in a file."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

from topologies.basics.errors import InputError, error_context, quoted, suggest
from topologies.files.table import ENDS, delimited_rows, find_table, unescape_cell
from topologies.files.text import Text, is_file_or_sheet, read_text
from topologies.files.yaml_document import read_document
from topologies.model.faults import (
    FAILURE_KINDS,
    Fault,
    FaultLike,
    as_fault,
    lan_interfaces,
    single_failures,
    srlg_names,
)
from topologies.model.network import Network

Failures: TypeAlias = tuple[str | Fault, ...]
"""Single faults, and kinds such as "links". A kind is expanded late, so that it covers links that are added later."""
FailuresLike: TypeAlias = str | os.PathLike[str] | Fault | Iterable[FaultLike]

_COLUMNS = {**ENDS, "link": ("link_name",), "failure": ("name", "group", "case", "scenario", "event")}
_HEADINGS = ("failure", "failures", "link", "links", "router", "routers", "name")


def read_failures(source: FailuresLike, network: Network, *, folder: Path = Path()) -> Failures:
    """Read kinds such as "links,routers", a file, or a list of kinds, faults, link names and pairs of routers."""
    if not isinstance(source, str | os.PathLike):
        listed = [source] if isinstance(source, Fault) else source
        return tuple(
            entry if isinstance(entry, str) and entry in FAILURE_KINDS else as_fault(network, entry)
            for entry in listed
        )
    words = [word.strip().lower() for word in str(source).split(",")]
    kinds = [word if word in FAILURE_KINDS else f"{word}s" for word in words]
    if words == ["none"]:
        return ()
    if set(kinds) <= set(FAILURE_KINDS):
        return tuple(kinds)
    path = folder / source
    if not path.suffix and not is_file_or_sheet(path):
        wrong = next(word for word, kind in zip(words, kinds, strict=True) if kind not in FAILURE_KINDS)
        raise InputError(f"no file or kind of failure {quoted(wrong)}. {suggest(wrong, FAILURE_KINDS)}")
    text = read_text(path)
    is_yaml = path.suffix.lower() in (".yaml", ".yml", ".json")
    if not (faults := tuple((_from_yaml if is_yaml else _from_table)(text, network))):
        raise InputError("the file lists no failure. Write a link on each line, as A,B.", text.location())
    return faults


def expand_failures(network: Network, failures: Failures, down: frozenset[str]) -> tuple[Fault, ...]:
    """The distinct faults that `failures` stand for in a network, except those whose links are already `down`."""
    faults: dict[str, Fault] = {}
    for entry in failures:
        for fault in single_failures(network, [entry]) if isinstance(entry, str) else [entry]:
            if fault.kind == "drain":
                raise InputError(f"{quoted(fault)} is not a failure. List links, routers or SRLGs.")
            if fault.kind == "router" and fault.name in network.routers:
                fault = Fault.router(network, fault.name)
            if (links := frozenset(link for link in fault.links if link in network.links)) - down:
                faults.setdefault(str(fault), replace(fault, links=links))
    return tuple(faults.values())


def _by_name(network: Network, name: str) -> Fault:
    """The fault that a name stands for, with or without its kind in front."""
    groups = srlg_names(network)
    kind, _, rest = name.partition(" ")
    if name in network.links or name in lan_interfaces(network):
        return Fault.link(network, name)
    if network.has_router(name):
        return Fault.router(network, name)
    if name in groups:
        return Fault.srlg(network, name)
    if kind.lower() in ("link", "router", "srlg") and rest:
        return _of_kind(network, kind.lower(), rest.strip())
    if len(ends := name.split()) == 2 and network.has_router(ends[0]):
        return Fault.link(network, ends)
    known = [*network.links, *network.routers, *groups]
    raise InputError(f"no link, router or shared-risk group {quoted(name)}. {suggest(name, known)}")


def _of_kind(network: Network, kind: str, which: Any) -> Fault:
    names = which if kind == "link" and isinstance(which, list) else [which]
    if not all(isinstance(name, str) for name in names):
        raise InputError(f"the {kind} has the wrong form. Write its name{', or [A, B]' * (kind == 'link')}.")
    return {"link": Fault.link, "router": Fault.router, "srlg": Fault.srlg}[kind](network, which)


def _as_group(name: str, faults: list[Fault]) -> Fault:
    """Links that fail together, as one shared-risk link group."""
    links = frozenset(link for fault in faults for link in fault.links)
    return faults[0] if len(faults) == 1 else Fault("srlg", name, links)


def _from_table(text: Text, network: Network) -> Iterator[Fault]:
    if (table := find_table(text, _COLUMNS, required=("source", "target"))) is None:
        yield from _from_lines(text, network)
        return
    groups: dict[object, list[Fault]] = {}
    for row in table.rows:
        with error_context(row.location):
            target = row.get("target")
            link = row.get("link") or (target and (row["source"], target))
            fault = Fault.link(network, link) if link else _by_name(network, row["source"])
        groups.setdefault(row.get("failure") or row.location, []).append(fault)
    yield from (_as_group(str(name), faults) for name, faults in groups.items())


def _from_lines(text: Text, network: Network) -> Iterator[Fault]:
    lines = ((number, [line.strip()]) for number, line in text.lines())
    for number, cells in next(delimited_rows(text), lines):
        names = [unescape_cell(cell) for cell in cells if cell]
        if not names or next(filter(None, cells)).startswith("#"):
            continue
        if len(names) == 1 and names[0].lower() in _HEADINGS and not network.has_router(names[0]):
            continue
        with error_context(text.location(number)):
            yield _by_name(network, names[0]) if len(names) == 1 else Fault.link(network, names)


def _from_yaml(text: Text, network: Network) -> Iterator[Fault]:
    document = read_document(text)
    key = ("failures",) if isinstance(document.data, dict) and "failures" in document.data else ()
    if not isinstance(entries := document.value(*key) or [], list):
        raise InputError("the failures are not a list. Write each as - [A, B].", document.location(*key))
    for number, entry in enumerate(entries):
        with error_context(document.location(*key, number)):
            yield parse_failure(network, entry)


def parse_failure(network: Network, entry: object) -> Fault:
    """The fault that one entry of a YAML list stands for: a name, [A, B], {router: A} or a named group."""
    match entry:
        case str():
            return _by_name(network, entry)
        case list():
            return _of_kind(network, "link", entry)
        case dict() if len(entry) == 1 and entry.keys() <= {"link", "router", "srlg"}:
            return _of_kind(network, *next(iter(entry.items())))
        case {"links": list(links), **rest} if links and rest.keys() <= {"name"}:
            faults = [_of_kind(network, "link", link) for link in links]
            return _as_group(str(rest.get("name") or " + ".join(map(str, faults))), faults)
    raise InputError(
        "this is not a failure. Write [A, B], {router: A}, {srlg: NAME}, or {name: NAME, links: [[A, B], [C, D]]}."
    )
