"""What-if edits to a network or its traffic, written as words: `add-link A B 10G; grow 1.3`."""

import re
import shlex
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np

from optimizer.analysis.instance import ProblemInstance
from optimizer.planning.rewiring import area_to_join, belongs_to, with_arcs, with_router, without_router
from topologies.basics.errors import InputError, quoted
from topologies.basics.registry import Registry
from topologies.basics.units import parse_capacity, parse_fraction, parse_time
from topologies.model.arc import Arc
from topologies.model.delays import ANY
from topologies.model.faults import Fault, lan_interfaces
from topologies.model.network import Network
from topologies.weights import largest_weight
from traffic.models.spatial import receiver_column
from traffic.series import Series


class Edit(NamedTuple):
    """One kind of edit. `apply` takes the words after the verb, and `usage` shows their form."""

    apply: Callable[[ProblemInstance, list[str]], ProblemInstance]
    usage: str
    word_counts: tuple[int, ...] = ()
    """How many words it takes. It is empty for an edit that checks their form itself."""


class _FormError(Exception):
    """The words do not fit their verb."""


def apply_edits(instance: ProblemInstance, text: str) -> ProblemInstance:
    """The instance after the edits in `text`, which semicolons separate. A name with a space goes in quotes."""
    lexer = shlex.shlex(text, posix=True, punctuation_chars=";")
    lexer.whitespace_split, lexer.commenters, lexer.escape = True, "", ""
    try:
        edits: list[list[str]] = [[]]
        for word in lexer:
            edits.append([]) if word == ";" else edits[-1].append(word)
    except ValueError:
        raise InputError(f"a quotation mark in {quoted(text)} is never closed. Add the second one.") from None
    for verb, *words in filter(None, edits) if any(edits) else [[""]]:
        edit = EDITS.lookup(name := verb.lower().replace("_", "-").replace("router", "site"))
        try:
            if edit.word_counts and len(words) not in edit.word_counts:
                raise _FormError
            instance = edit.apply(instance, words)
        except _FormError:
            written = quoted(" ".join([verb, *words]))
            raise InputError(f"{written} has the wrong form. Write {name} {edit.usage}.") from None
    return instance


def _arcs(instance: ProblemInstance) -> list[Arc]:
    pairs = zip(instance.network.arcs, instance.weights, strict=True)
    return [replace(arc, weight=weight) for arc, weight in pairs]


def _with_arcs(instance: ProblemInstance, arcs: Iterable[Arc]) -> ProblemInstance:
    network = with_arcs(instance.network, tuple(arcs))
    if not network.arcs:
        raise InputError("no link would be left. Remove less.")
    failed = {replace(fault, links=fault.links.intersection(network.links)) for fault in instance.failed}
    return replace(instance, network=network, weights=network.weights, failed=frozenset(failed))


def _with_demands(instance: ProblemInstance, change: Callable[[Series], Series]) -> ProblemInstance:
    """Apply `change` to the demands and to the gold traffic."""
    if (gold := instance.gold) is not None:
        gold = change(Series(gold.routers, gold.rates[None], (), gold.targets))[0]
    return replace(instance, series=change(instance.series), gold=gold)


def _factor(word: str) -> float:
    """A factor from its text.

    >>> _factor("1.5"), _factor("x2"), _factor("+50%")
    (1.5, 2.0, 1.5)
    """
    number = parse_fraction(word.lstrip("+-").strip("x×X"), "the factor")
    factor = 1 + number * (-1 if word[0] == "-" else 1) if word.endswith("%") else number
    if factor <= 0 or (word[0] == "-" and not word.endswith("%")):
        raise InputError(f"the factor {quoted(word)} is not above 0. Write 1.3 or +30%.")
    return factor


def upgraded_arcs(network: Network, name: str) -> list[int]:
    """The arcs whose capacity an upgrade changes: a link's own, or those that leave by the interface `ROUTER@LAN`."""
    if name not in network.links and (links := lan_interfaces(network).get(name)):
        arcs = ((number, network.arcs[number]) for number in network.arcs_of(links))
        return [number for number, arc in arcs if f"{arc.source}@{arc.lan}" == name]
    own = network.links[network.link(name)]
    return [sibling for number in own for sibling in network.same_interface_arcs[number]]


def upgrade_arcs(instance: ProblemInstance, numbers: Iterable[int], size: str) -> ProblemInstance:
    """The instance with another capacity on these arcs. `size` is a rate, or a factor such as x2."""
    is_factor = re.search(r"^[x×]|[x×%]$", size, re.IGNORECASE)
    arcs = _arcs(instance)
    for number in numbers:
        capacity = parse_capacity(arcs[number].capacity * _factor(size) if is_factor else size)
        arcs[number] = replace(arcs[number], capacity=capacity)
    return _with_arcs(instance, arcs)


def _split_option(words: list[str], keyword: str, least: int) -> tuple[list[str], str | None]:
    """The words without a trailing `keyword VALUE` that follows at least `least` others, and that value."""
    is_there = len(words) >= least + 2 and words[-2].lower() == keyword
    return (words[:-2], words[-1]) if is_there else (words, None)


def _split_area(words: list[str], least: int) -> tuple[list[str], str | None]:
    words, area = _split_option(words, "area", least)
    return (words, area) if area else _split_option(words, "level", least)


def _add_link(instance: ProblemInstance, words: list[str]) -> ProblemInstance:
    words, area = _split_area(words, 3)
    if len(words) not in (3, 4):
        raise _FormError
    ends = [instance.network.routers[instance.network.router(name)] for name in words[:2]]
    if ends[0] == ends[1]:
        raise InputError(f"a link from {quoted(ends[0])} to itself carries nothing. Name two routers.")
    return _linked(instance, ends, words[2:], area_to_join(instance.network, ends, area))


def _linked(
    instance: ProblemInstance, ends: list[str], rate_and_delay: list[str], area: str | None
) -> ProblemInstance:
    network, capacity = instance.network, parse_capacity(rate_and_delay[0])
    delay = parse_time(rate_and_delay[1], "the delay", bare=1e-3) if len(rate_and_delay) == 2 else None
    # The weight that a link of this capacity usually has here.
    known = [arc for arc in _arcs(instance) if arc.weight_known] or _arcs(instance)
    alike = [arc for arc in known if arc.area == area] or known
    typical = round(np.median([arc.weight * arc.capacity for arc in alike]) / capacity)
    weight = int(np.clip(typical, 1, min(largest_weight(network, end) for end in ends)))
    names = (f"{'-'.join(ends)}{f'#{number}' if number > 1 else ''}" for number in count(1))
    name = next(name for name in names if name not in network.links)
    new = [
        Arc(source, target, name, capacity, weight, delay, area=area) for source, target in (ends, ends[::-1])
    ]
    return _with_arcs(instance, [*_arcs(instance), *new])


def _remove_link(instance: ProblemInstance, words: list[str]) -> ProblemInstance:
    links = Fault.link(instance.network, words if len(words) == 2 else words[0]).links
    return _with_arcs(instance, (arc for arc in _arcs(instance) if arc.link not in links))


def _upgrade_link(instance: ProblemInstance, words: list[str]) -> ProblemInstance:
    name = instance.network.link(words[:2]) if len(words) == 3 else words[0]
    return upgrade_arcs(instance, upgraded_arcs(instance.network, name), words[-1])


def _add_site(instance: ProblemInstance, words: list[str]) -> ProblemInstance:
    network = instance.network
    words, area = _split_area(words, 4)
    words, model = _split_option(words, "like", 0)
    words, area = (words, area) if area else _split_area(words, 4)
    like = None if model is None else network.router(model)
    if "to" not in words[2:4] or not (named := words[(to := words.index("to", 2)) + 1 :]):
        raise _FormError
    site, neighbours = words[0], [network.routers[network.router(name)] for name in named]
    if network.has_router(site) or site in network.igp.groups:
        what = "router" if network.has_router(site) else "group"
        raise InputError(f"there is a {what} {quoted(site)} already. Give the new one another name.")
    area, size = area_to_join(network, neighbours, area), len(network.routers)

    def widened(series: Series) -> Series:
        rates = np.insert(np.insert(series.rates, size, 0, axis=1), size, 0, axis=2)
        if like is not None:
            rates[:, size], rates[:, :, size] = rates[:, like], rates[:, :, like]
        return Series((*network.routers, site), rates, series.times, series.targets)

    instance = _with_demands(replace(instance, network=with_router(network, site, neighbours[0])), widened)
    for neighbour in neighbours:
        instance = _linked(instance, [site, neighbour], words[1:to], area)
    return instance


def _remove_site(instance: ProblemInstance, words: list[str]) -> ProblemInstance:
    site = Fault.router(instance.network, words[0])
    before, limit = instance.network, instance.max_delay
    number = before.router(site.name)
    if isinstance(limit, Mapping):
        kept = [pair for pair in limit if all(end == ANY or before.router(end) != number for end in pair)]
        limit = {pair: limit[pair] for pair in kept}
    instance = _with_arcs(instance, (arc for arc in _arcs(instance) if arc.link not in site.links))
    network = without_router(instance.network, site.name)

    def narrowed(series: Series) -> Series:
        for group in set(series.targets) & (before.igp.groups.keys() - network.igp.groups.keys()):
            raise InputError(f"{site.name} is the only exit of {quoted(group)}, which has traffic. Keep it.")
        targets = tuple(target for target in series.targets if not belongs_to(before, target, site.name))
        names = {*network.routers, *targets}
        columns = [column for column, name in enumerate(series.destinations) if name in names]
        return Series(
            network.routers, np.delete(series.rates, number, 1)[:, :, columns], series.times, targets
        )

    return _with_demands(replace(instance, network=network, max_delay=limit), narrowed)


def _upgrade_site(instance: ProblemInstance, words: list[str]) -> ProblemInstance:
    network, site = instance.network, Fault.router(instance.network, words[0])
    arcs = ((number, network.arcs[number]) for number in network.arcs_of(site.links))
    # On a LAN, the other routers keep their own interfaces.
    own = (number for number, arc in arcs if arc.lan is None or arc.source == site.name)
    return upgrade_arcs(instance, own, words[1])


def _grow(instance: ProblemInstance, words: list[str]) -> ProblemInstance:
    if len(words) == 1:
        return instance.scaled(_factor(words[0]))
    network, factor = instance.network, _factor(words[1])
    name = instance.series.destinations[receiver_column(network, instance.series.destinations, words[0])]

    def grown(series: Series) -> Series:
        own = (target == name or belongs_to(network, target, name) for target in series.targets)
        sends = np.array([router == name for router in series.routers])
        grows = sends[:, None] | np.array([*sends, *own])
        return series.with_rates(series.rates * np.where(grows, factor, 1.0), series.times)

    return _with_demands(instance, grown)


EDITS = Registry(
    "edit",
    {
        "add-link": Edit(_add_link, "A B RATE [DELAY] [area AREA]"),
        "remove-link": Edit(_remove_link, "A B", (1, 2)),
        "upgrade-link": Edit(_upgrade_link, "A B RATE, or a factor such as x2", (2, 3)),
        "add-site": Edit(_add_site, "NAME RATE [DELAY] to A B … [like ROUTER] [area AREA]"),
        "remove-site": Edit(_remove_site, "NAME", (1,)),
        "upgrade-site": Edit(_upgrade_site, "NAME RATE, or a factor such as x2", (2,)),
        "grow": Edit(_grow, "[ROUTER, PREFIX or GROUP] FACTOR", (1, 2)),
    },
)
