"""What-if edits to a network or its traffic, written as words: `add-link A B 10G; grow 1.3`."""

import re
import shlex
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np

from optimizer.analysis.instance import ProblemInstance
from topologies.basics.errors import InputError, quoted
from topologies.basics.registry import Registry
from topologies.basics.units import MAX_WEIGHT, parse_capacity, parse_fraction, parse_time
from topologies.model.arc import Arc
from topologies.model.delays import ANY
from topologies.model.faults import Fault
from topologies.model.network import Floats
from traffic.matrix import Matrix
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
    network = replace(instance.network, arcs=tuple(arcs))
    if not network.arcs:
        raise InputError("no link would be left. Remove less.")
    failed = {replace(fault, links=fault.links.intersection(network.links)) for fault in instance.failed}
    return replace(instance, network=network, weights=network.weights, failed=frozenset(failed))


def _with_rates(instance: ProblemInstance, change: Callable[[Floats], Floats]) -> ProblemInstance:
    """Apply `change`, which takes rates as [matrices, sources, targets], to the demands and the gold traffic."""
    routers, gold = instance.network.routers, instance.gold
    series = Series(routers, change(instance.series.rates.copy()), instance.series.times)
    return replace(instance, series=series, gold=gold and Matrix(routers, change(gold.rates[None].copy())[0]))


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


def upgrade_links(instance: ProblemInstance, links: Iterable[str], size: str) -> ProblemInstance:
    """The instance with another capacity on these links. `size` is a rate, or a factor such as x2."""
    is_factor = re.search(r"^[x×]|[x×%]$", size, re.IGNORECASE)
    arcs = _arcs(instance)
    for number in instance.network.arcs_of(links):
        capacity = parse_capacity(arcs[number].capacity * _factor(size) if is_factor else size)
        arcs[number] = replace(arcs[number], capacity=capacity)
    return _with_arcs(instance, arcs)


def _link(instance: ProblemInstance, words: list[str]) -> str:
    return instance.network.link(words if len(words) == 2 else words[0])


def _add_link(instance: ProblemInstance, words: list[str]) -> ProblemInstance:
    network, capacity = instance.network, parse_capacity(words[2])
    ends = [network.routers[network.router(name)] for name in words[:2]]
    if ends[0] == ends[1]:
        raise InputError(f"a link from {quoted(ends[0])} to itself carries nothing. Name two routers.")
    delay = parse_time(words[3], "the delay", bare=1e-3) if len(words) == 4 else None
    # The weight that a link of this capacity usually has here.
    typical = np.median(np.array(instance.weights) * network.capacities) / capacity
    weight = int(np.clip(round(typical), 1, MAX_WEIGHT))
    names = (f"{'-'.join(ends)}{f'#{number}' if number > 1 else ''}" for number in count(1))
    name = next(name for name in names if name not in network.links)
    new = [Arc(source, target, name, capacity, weight, delay) for source, target in (ends, ends[::-1])]
    return _with_arcs(instance, [*_arcs(instance), *new])


def _remove_link(instance: ProblemInstance, words: list[str]) -> ProblemInstance:
    link = _link(instance, words)
    return _with_arcs(instance, (arc for arc in _arcs(instance) if arc.link != link))


def _upgrade_link(instance: ProblemInstance, words: list[str]) -> ProblemInstance:
    return upgrade_links(instance, [_link(instance, words[:-1])], words[-1])


def _add_site(instance: ProblemInstance, words: list[str]) -> ProblemInstance:
    network = instance.network
    words, like = (words[:-2], network.router(words[-1])) if words[-2:-1] == ["like"] else (words, None)
    if "to" not in words[2:4] or not (neighbours := words[(to := words.index("to", 2)) + 1 :]):
        raise _FormError
    if network.find_router(words[0]) is not None:
        raise InputError(f"there is a router {quoted(words[0])} already. Give the new one another name.")

    def widened(rates: Floats) -> Floats:
        rates = np.pad(rates, ((0, 0), (0, 1), (0, 1)))
        if like is not None:
            rates[:, -1], rates[:, :, -1] = rates[:, like], rates[:, :, like]
        return rates

    larger = replace(network, routers=(*network.routers, words[0]))
    instance = _with_rates(replace(instance, network=larger), widened)
    for neighbour in neighbours:
        instance = _add_link(instance, [words[0], neighbour, *words[1:to]])
    return instance


def _remove_site(instance: ProblemInstance, words: list[str]) -> ProblemInstance:
    site = Fault.router(instance.network, words[0])
    number = instance.network.router(site.name)
    instance = _with_arcs(instance, (arc for arc in _arcs(instance) if arc.link not in site.links))
    network, limit = instance.network, instance.max_delay
    if isinstance(limit, Mapping):
        kept = [pair for pair in limit if all(end == ANY or network.router(end) != number for end in pair)]
        limit = {pair: limit[pair] for pair in kept}
    network = replace(
        network,
        routers=tuple(name for name in network.routers if name != site.name),
        positions={name: position for name, position in network.positions.items() if name != site.name},
        aliases={alias: name for alias, name in network.aliases.items() if name != site.name},
    )
    smaller = replace(instance, network=network, max_delay=limit)
    return _with_rates(smaller, lambda rates: np.delete(np.delete(rates, number, 1), number, 2))


def _upgrade_site(instance: ProblemInstance, words: list[str]) -> ProblemInstance:
    return upgrade_links(instance, Fault.router(instance.network, words[0]).links, words[1])


def _grow(instance: ProblemInstance, words: list[str]) -> ProblemInstance:
    if len(words) == 1:
        return instance.scaled(_factor(words[0]))
    factors, router = np.ones(instance.series.rates.shape[1:]), instance.network.router(words[0])
    factors[router] = factors[:, router] = _factor(words[1])
    return _with_rates(instance, lambda rates: rates * factors)


EDITS = Registry(
    "edit",
    {
        "add-link": Edit(_add_link, "A B RATE [DELAY]", (3, 4)),
        "remove-link": Edit(_remove_link, "A B", (1, 2)),
        "upgrade-link": Edit(_upgrade_link, "A B RATE, or a factor such as x2", (2, 3)),
        "add-site": Edit(_add_site, "NAME RATE [DELAY] to A B … [like ROUTER]"),
        "remove-site": Edit(_remove_site, "NAME", (1,)),
        "upgrade-site": Edit(_upgrade_site, "NAME RATE, or a factor such as x2", (2,)),
        "grow": Edit(_grow, "[ROUTER] FACTOR", (1, 2)),
    },
)
