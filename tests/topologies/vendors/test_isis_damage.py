"""Damaged IS-IS databases give the right network, or an error or a note that says what is wrong."""

import random

import pytest

from igplab import InputError, read_network
from tests.topologies import damage
from tests.topologies.vendors import isis_printers as printers

ROUNDS = 12
_MISSING = ("only one end reports", "unreachable in level", "cut short")
_ONE_LINE_ENTRIES = [own for own in printers.TEXTS if own not in (printers.nxos, printers.nokia)]
"""In the other two layouts, a metric that moves to another topology's TLV leaves a text that a router could print."""


def _by_name(printer):
    return printer.__name__


@pytest.fixture
def links(write):
    def read(content):
        network = read_network(write("log.txt", content), capacity="1G")
        return sorted((arc.source, arc.target, arc.weight) for arc in network.arcs)

    return read


@pytest.fixture
def everything(write):
    def read(content):
        network = read_network(write("log.txt", content), capacity="1G")
        arcs = sorted(
            (arc.source, arc.target, arc.weight, arc.capacity, str(arc.subnet)) for arc in network.arcs
        )
        overloaded = sorted(name for name in network.routers if network.igp.of(name).overloaded)
        return arcs, overloaded, sorted((own.router, own.prefix, own.metric) for own in network.igp.prefixes)

    return read


@pytest.mark.parametrize("printer", printers.TEXTS, ids=_by_name)
@pytest.mark.parametrize("harm", [damage.wrap, damage.cut, damage.repeat], ids=_by_name)
def test_wrapped_cut_or_repeated_lines_are_never_misread(everything, printer, harm):
    excuses = ("cut short",) if harm is damage.cut else ()
    assert not damage.misreadings(printer(), everything, harm, ROUNDS, excuses)


@pytest.mark.parametrize("printer", _ONE_LINE_ENTRIES, ids=_by_name)
@pytest.mark.parametrize("harm", [damage.drop, damage.reorder], ids=_by_name)
def test_lost_or_swapped_lines_never_change_a_link_in_silence(links, printer, harm):
    """A prefix's line that is lost or moved leaves no trace in the text, so only the links are compared."""
    assert not damage.misreadings(printer(), links, harm, ROUNDS, _MISSING)


@pytest.mark.parametrize("printer", printers.DOCUMENTS, ids=_by_name)
@pytest.mark.parametrize("harm", [damage.wrap, damage.cut], ids=_by_name)
def test_damaged_xml_and_json_are_never_misread(everything, printer, harm):
    assert not damage.misreadings(printer(), everything, harm, ROUNDS // 2)


@pytest.mark.parametrize("printer", printers.TEXTS, ids=_by_name)
@pytest.mark.parametrize("width", [60, 72, 80])
def test_lines_that_a_terminal_wrapped_are_rejoined(everything, printer, width):
    lines = printer().split("\n")
    wrapped = [line[at : at + width] for line in lines for at in range(0, len(line) or 1, width)]
    assert everything("\n".join(wrapped)) == everything(printer())


@pytest.mark.parametrize("printer", [own for own in printers.TEXTS if own is not printers.frr], ids=_by_name)
def test_the_order_of_lsps_does_not_matter(everything, printer):
    shuffled = random.Random(1).sample(printers.DATABASE, len(printers.DATABASE))
    assert everything(printer(shuffled)) == everything(printer())


def test_frr_lsps_out_of_order_are_refused_because_the_order_gives_their_system_ids(links):
    with pytest.raises(InputError, match="show isis hostname"):
        links(printers.frr(printers.DATABASE[::-1]))


@pytest.mark.parametrize("printer", printers.TEXTS, ids=_by_name)
def test_a_header_that_cannot_be_read_is_an_error_on_its_line(links, printer):
    lines = printer().split("\n")
    number = next(
        number
        for number, line in enumerate(lines)
        if line.replace("LSP ID    :", "").split()[:1] in (["birch.00-00"], ["0000.0000.0002.00-00"])
    )
    lines[number] += " ??"
    with pytest.raises(InputError, match=f"line {number + 1}: this line is like"):
        links("\n".join(lines))


@pytest.mark.parametrize("printer", [printers.nxos, printers.nokia], ids=_by_name)
def test_swapping_a_line_with_the_next_never_changes_a_link_in_silence(links, printer):
    def swap(lines, rng):
        at = rng.randrange(len(lines) - 1)
        return [*lines[:at], lines[at + 1], lines[at], *lines[at + 2 :]]

    assert not damage.misreadings(printer(), links, swap, ROUNDS, _MISSING)


def test_a_metric_that_was_split_over_two_lines_is_refused(links):
    with pytest.raises(InputError, match="the end of the one above it"):
        links(printers.eos().replace("Metric: 130\n", "Metric: 13\n0\n", 1))


def test_a_log_message_inside_an_lsp_is_listed_and_loses_nothing(everything, caplog):
    message = "*Mar  2 10:00:01: %SYS-5-CONFIG_I: Configured from console\n"
    assert everything(
        printers.ios().replace("  Hostname: birch", message + "  Hostname: birch")
    ) == everything(printers.ios())
    assert "passed over 1 line of the IS-IS database that igplab does not know: line 27" in caplog.text


def test_an_unknown_line_is_listed_by_its_number_and_never_quoted(links, caplog):
    links(printers.ios().replace("  Hostname: ash", "  Hostname: ash\n  Password: hunter2"))
    assert "does not know: line 10" in caplog.text
    assert "hunter2" not in caplog.text


def test_other_output_below_the_last_lsp_is_not_part_of_it(everything):
    other = "Instance summary\n  Hostname: oak\n  10.0.0.0/8 metric: 20\n"
    assert everything(printers.eos().removesuffix("ash#\n") + other) == everything(printers.eos())
