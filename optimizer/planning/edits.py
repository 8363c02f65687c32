"""Changes to a network or its traffic, written as words: `add-link A B 10G; grow 1.3`."""

import re
import shlex
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from itertools import count

import numpy as np

from optimizer.analysis.instance import ProblemInstance
from topologies.basics.errors import InputError, quoted, suggest
from topologies.basics.units import MAX_WEIGHT, parse_capacity, parse_fraction, parse_time
from topologies.model.delays import ANY
from topologies.model.faults import Fault
from topologies.model.network import Arc, Floats
from traffic.matrix import Matrix
from traffic.series import Series


class _FormError(Exception):
    """The words do not fit their verb."""


def apply_edits(situation: ProblemInstance, text: str) -> ProblemInstance:
    """Edits are separated by semicolons. A name with a space goes in quotes."""
    lexer = shlex.shlex(text, posix=True, punctuation_chars=";")
    lexer.whitespace_split, lexer.commenters, lexer.escape = True, "", ""
    try:
        edits: list[list[str]] = [[]]
        for word in lexer:
            edits.append([]) if word == ";" else edits[-1].append(word)
    except ValueError:
        raise InputError(
            f"a quotation mark in {quoted(text)} is never closed. Put quotes around the name."
        ) from None
    for verb, *words in filter(None, edits) if any(edits) else [[""]]:
        if (key := verb.lower().replace("_", "-").replace("router", "site")) not in EDITS:
            raise InputError(f"no edit {quoted(verb)}. {suggest(key, EDITS)}")
        try:
            situation = EDITS[key][0](situation, words)
        except _FormError:
            raise InputError(
                f"{quoted(' '.join([verb, *words]))} has the wrong form. Write {key} {EDITS[key][1]}."
            ) from None
    return situation


def _arcs(situation: ProblemInstance) -> list[Arc]:
    return [
        replace(arc, weight=it) for arc, it in zip(situation.network.arcs, situation.weights, strict=True)
    ]


def _with_arcs(situation: ProblemInstance, arcs: Iterable[Arc]) -> ProblemInstance:
    network = replace(situation.network, arcs=tuple(arcs))
    if not network.arcs:
        raise InputError("no link would be left. Remove less.")
    failed = (
        replace(fault, links=frozenset(fault.links & network.links.keys())) for fault in situation.failed
    )
    return replace(situation, network=network, weights=network.weights, failed=frozenset(failed))


def _with_rates(situation: ProblemInstance, change: Callable[[Floats], Floats]) -> ProblemInstance:
    """`change` takes a stack of matrices."""
    routers, gold = situation.network.routers, situation.gold
    return replace(
        situation,
        series=Series(routers, change(situation.series.rates.copy()), situation.series.times),
        gold=gold and Matrix(routers, change(gold.rates[None].copy())[0]),
    )


def _factor(word: str) -> float:
    """
    >>> _factor("1.5"), _factor("x2"), _factor("+50%")
    (1.5, 2.0, 1.5)
    """
    number = parse_fraction(word.lstrip("+-").strip("x×X"), "the factor")
    factor = 1 + number * (-1 if word[0] == "-" else 1) if word.endswith("%") else number
    if factor <= 0 or (word[0] == "-" and not word.endswith("%")):
        raise InputError(f"the factor {quoted(word)} is not above 0. Write 1.3 or +30%.")
    return factor


def upgrade_links(situation: ProblemInstance, links: Iterable[str], size: str) -> ProblemInstance:
    """`size` is a rate, or a factor such as x2."""
    chosen, is_factor = set(links), re.search(r"^[x×]|[x×%]$", size, re.IGNORECASE)
    arcs = (
        replace(arc, capacity=parse_capacity(arc.capacity * _factor(size) if is_factor else size))
        if arc.link in chosen
        else arc
        for arc in _arcs(situation)
    )
    return _with_arcs(situation, arcs)


def _link(situation: ProblemInstance, words: list[str]) -> str:
    if len(words) not in (1, 2):
        raise _FormError
    return situation.network.link(words if len(words) == 2 else words[0])


def _add_link(situation: ProblemInstance, words: list[str]) -> ProblemInstance:
    if len(words) not in (3, 4):
        raise _FormError
    network, capacity = situation.network, parse_capacity(words[2])
    ends = [network.routers[network.router(name)] for name in words[:2]]
    if ends[0] == ends[1]:
        raise InputError(f"a link from {quoted(ends[0])} to itself carries nothing. Name two routers.")
    delay = parse_time(words[3], "the delay", bare=1e-3) if len(words) == 4 else None
    # The weight that a link of this capacity usually has here.
    usual = np.median(np.array(situation.weights) * network.capacities) / capacity
    weight = int(np.clip(round(usual), 1, MAX_WEIGHT))
    names = (f"{'-'.join(ends)}{f'#{number}' if number > 1 else ''}" for number in count(1))
    name = next(name for name in names if name not in network.links)
    new = [Arc(source, target, name, capacity, weight, delay) for source, target in (ends, ends[::-1])]
    return _with_arcs(situation, [*_arcs(situation), *new])


def _remove_link(situation: ProblemInstance, words: list[str]) -> ProblemInstance:
    link = _link(situation, words)
    return _with_arcs(situation, (arc for arc in _arcs(situation) if arc.link != link))


def _upgrade_link(situation: ProblemInstance, words: list[str]) -> ProblemInstance:
    return upgrade_links(situation, [_link(situation, words[:-1])], words[-1])


def _add_site(situation: ProblemInstance, words: list[str]) -> ProblemInstance:
    network = situation.network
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

    situation = _with_rates(
        replace(situation, network=replace(network, routers=(*network.routers, words[0]))), widened
    )
    for neighbour in neighbours:
        situation = _add_link(situation, [words[0], neighbour, *words[1:to]])
    return situation


def _remove_site(situation: ProblemInstance, words: list[str]) -> ProblemInstance:
    if len(words) != 1:
        raise _FormError
    site = Fault.router(situation.network, words[0])
    number = situation.network.router(site.name)
    situation = _with_arcs(situation, (arc for arc in _arcs(situation) if arc.link not in site.links))
    network, limit = situation.network, situation.max_delay
    if isinstance(limit, Mapping):
        limit = {
            pair: it
            for pair, it in limit.items()
            if all(end == ANY or network.router(end) != number for end in pair)
        }
    network = replace(
        network,
        routers=tuple(name for name in network.routers if name != site.name),
        positions={name: it for name, it in network.positions.items() if name != site.name},
        aliases={alias: name for alias, name in network.aliases.items() if name != site.name},
    )
    smaller = replace(situation, network=network, max_delay=limit)
    return _with_rates(smaller, lambda rates: np.delete(np.delete(rates, number, 1), number, 2))


def _upgrade_site(situation: ProblemInstance, words: list[str]) -> ProblemInstance:
    if len(words) != 2:
        raise _FormError
    return upgrade_links(situation, Fault.router(situation.network, words[0]).links, words[1])


def _grow(situation: ProblemInstance, words: list[str]) -> ProblemInstance:
    if len(words) not in (1, 2):
        raise _FormError
    if len(words) == 1:
        return situation.scaled(_factor(words[0]))
    factors, router = np.ones(situation.series.rates.shape[1:]), situation.network.router(words[0])
    factors[router] = factors[:, router] = _factor(words[1])
    return _with_rates(situation, lambda rates: rates * factors)


EDITS: dict[str, tuple[Callable[[ProblemInstance, list[str]], ProblemInstance], str]] = {
    "add-link": (_add_link, "A B RATE [DELAY]"),
    "remove-link": (_remove_link, "A B"),
    "upgrade-link": (_upgrade_link, "A B RATE, or a factor such as x2"),
    "add-site": (_add_site, "NAME RATE [DELAY] to A B … [like ROUTER]"),
    "remove-site": (_remove_site, "NAME"),
    "upgrade-site": (_upgrade_site, "NAME RATE, or a factor such as x2"),
    "grow": (_grow, "[ROUTER] FACTOR"),
}
