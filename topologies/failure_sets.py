"""The failures to plan for: whole kinds of them, or a list."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

from topologies.basics.errors import InputError, error_context, quoted, suggest
from topologies.files.bytes import is_file
from topologies.files.table import ENDS, Columns, find_table, grids, unguarded
from topologies.files.text import Text, read_text, split_sheet
from topologies.files.yaml_document import read_document
from topologies.model.faults import FAILURE_KINDS, Fault, FaultLike, as_fault, single_failures
from topologies.model.network import Network

Failures: TypeAlias = tuple[str | Fault, ...]
"""A word is a kind. It stays a word, so that it covers links that are added later."""
FailuresLike: TypeAlias = str | os.PathLike[str] | Fault | Iterable[FaultLike]

_COLUMNS: Columns = {
    **ENDS,
    "link": ("link_name",),
    "failure": ("name", "group", "case", "scenario", "event"),
}
_HEADINGS = ("failure", "failures", "link", "links", "router", "routers", "name")


def read_failures(source: FailuresLike, network: Network, *, folder: Path = Path()) -> Failures:
    """Kinds such as "links,routers", a file, or a list of kinds, faults, links' names and pairs of routers."""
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
    if not path.suffix and not is_file(split_sheet(path)[0]):
        wrong = next(word for word, kind in zip(words, kinds, strict=True) if kind not in FAILURE_KINDS)
        raise InputError(f"no file or kind of failure {quoted(wrong)}. {suggest(wrong, FAILURE_KINDS)}")
    text = read_text(path)
    is_yaml = path.suffix.lower() in (".yaml", ".yml", ".json")
    if not (faults := tuple((_from_yaml if is_yaml else _from_table)(text, network))):
        raise InputError("it lists no failure. Write a link on each line, as A,B.", text.location())
    return faults


def expand_failures(network: Network, failures: Failures, down: frozenset[str]) -> tuple[Fault, ...]:
    """Each failure once, as it would strike this network, less those that would take nothing more down."""
    faults: dict[str, Fault] = {}
    for entry in failures:
        for fault in single_failures(network, [entry]) if isinstance(entry, str) else [entry]:
            if fault.kind == "drain":
                raise InputError(
                    f"{quoted(fault)} is not a failure. List links, routers or shared-risk groups."
                )
            if fault.kind == "router" and fault.name in network.routers:
                fault = Fault.router(network, fault.name)
            if (links := frozenset(link for link in fault.links if link in network.links)) - down:
                faults.setdefault(str(fault), replace(fault, links=links))
    return tuple(faults.values())


def _named(network: Network, name: str) -> Fault:
    """What one name stands for, with or without its kind in front."""
    groups = dict.fromkeys(group for arc in network.arcs for group in arc.srlg)
    kind, _, rest = name.partition(" ")
    if name in network.links:
        return Fault.link(network, name)
    if network.find_router(name) is not None:
        return Fault.router(network, name)
    if name in groups:
        return Fault.srlg(network, name)
    if kind.lower() in ("link", "router", "srlg") and rest:
        return _of_kind(network, kind.lower(), rest.strip())
    if len(ends := name.split()) == 2 and network.find_router(ends[0]) is not None:
        return Fault.link(network, ends)
    known = [*network.links, *network.routers, *groups]
    raise InputError(f"no link, router or shared-risk group {quoted(name)}. {suggest(name, known)}")


def _of_kind(network: Network, kind: str, which: Any) -> Fault:
    names = which if kind == "link" and isinstance(which, list) else [which]
    if not all(isinstance(name, str) for name in names):
        raise InputError(f"the {kind} has the wrong form. Write its name{', or [A, B]' * (kind == 'link')}.")
    return {"link": Fault.link, "router": Fault.router, "srlg": Fault.srlg}[kind](network, which)


def _together(name: str, faults: list[Fault]) -> Fault:
    """Links that fail together are a shared-risk group."""
    return (
        faults[0]
        if len(faults) == 1
        else Fault("srlg", name, frozenset().union(*(fault.links for fault in faults)))
    )


def _from_table(text: Text, network: Network) -> Iterator[Fault]:
    if (table := find_table(text, _COLUMNS, required=("source", "target"))) is None:
        yield from _from_lines(text, network)
        return
    groups: dict[object, list[Fault]] = {}
    for row in table.rows:
        with error_context(row.location):
            target = row.get("target")
            link = row.get("link") or (target and (row["source"], target))
            fault = Fault.link(network, link) if link else _named(network, row["source"])
        groups.setdefault(row.get("failure") or row.location, []).append(fault)
    yield from (_together(str(name), faults) for name, faults in groups.items())


def _from_lines(text: Text, network: Network) -> Iterator[Fault]:
    lines = ((number, [line.strip()]) for number, line in enumerate(text.content.split("\n"), 1))
    for number, cells in next(grids(text), lines):
        names = [unguarded(cell) for cell in cells if cell]
        if not names or next(filter(None, cells)).startswith("#"):
            continue
        if len(names) == 1 and names[0].lower() in _HEADINGS and network.find_router(names[0]) is None:
            continue
        with error_context(text.location(number)):
            yield _named(network, names[0]) if len(names) == 1 else Fault.link(network, names)


def _from_yaml(text: Text, network: Network) -> Iterator[Fault]:
    document = read_document(text)
    key = ("failures",) if isinstance(document.data, dict) and "failures" in document.data else ()
    if not isinstance(entries := document.value(*key) or [], list):
        raise InputError(
            "the failures are not a list. Start each with a dash, as in - [A, B].", document.location(*key)
        )
    for number, entry in enumerate(entries):
        with error_context(document.location(*key, number)):
            yield parse_failure(network, entry)


def parse_failure(network: Network, entry: object) -> Fault:
    """An entry of a list in YAML."""
    if isinstance(entry, str):
        return _named(network, entry)
    if isinstance(entry, list):
        return _of_kind(network, "link", entry)
    if (
        isinstance(entry, dict)
        and len(entry) == 1
        and (kind := next(iter(entry))) in ("link", "router", "srlg")
    ):
        return _of_kind(network, kind, entry[kind])
    links = entry.get("links") if isinstance(entry, dict) and entry.keys() <= {"name", "links"} else None
    if not (isinstance(entry, dict) and isinstance(links, list) and links):
        raise InputError(
            "this is not a failure. Write [A, B], {router: A}, {srlg: NAME}, or {name: NAME, links: [[A, B], [C, D]]}."
        )
    faults = [_of_kind(network, "link", link) for link in links]
    return _together(str(entry.get("name") or " + ".join(map(str, faults))), faults)
