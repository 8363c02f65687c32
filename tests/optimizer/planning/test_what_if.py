import pytest

import igplab
from igplab import InputError
from tests.examples import demands_of, network_of

QUICK = {"iterations": 1000}


def line():
    network = network_of(["SA", ("A", "T", 5), "TX"])
    return network, demands_of(network, {"ST": 6, "XT": 1})


@pytest.mark.parametrize(
    ("edit", "mlu", "unrouted"),
    [
        ("add-link S T 10", 0.6, 0),
        ("add-link A T 5", 0.6, 0),
        ("upgrade-link A T x4", 0.6, 0),
        ("upgrade-link l1 8", 0.75, 0),
        ("upgrade-site A +20%", 1.0, 0),
        ("remove-link A T", 0.1, 6),
        ("remove-site S", 0.1, 0),
        ("add-site 'New York' 4 to T like S", 1.5, 0),
        ("grow 1.5", 1.8, 0),
        ("grow X 20", 2.0, 0),
        ("upgrade-link A T 10; grow 2", 1.2, 0),
    ],
)
def test_each_edit(edit, mlu, unrouted):
    usual, changed = igplab.what_if(*line(), edit, **QUICK)
    assert usual.plan.after.mlu == pytest.approx(1.2)
    assert (changed.plan.after.mlu, changed.plan.after.unrouted) == pytest.approx((mlu, unrouted))


def test_upgrades_are_ranked_by_their_gain():
    upgrades = igplab.rank_upgrades(*line(), **QUICK)
    assert [(upgrade.link, upgrade.gain) for upgrade in upgrades] == [
        ("l1", pytest.approx(0.6)),
        ("l0", 0),
        ("l2", 0),
    ]


def test_idle_links_are_flagged():
    network = network_of(["ST", "SA", "AT"])
    assert igplab.assess(network, demands_of(network, {"ST": 1, "AT": 1})).idle_links == ["l1"]


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        ("add-lnk S T 10", 'Did you mean "add-link"'),
        ("add-link S T", "Write add-link A B RATE"),
        ("add-link S S 1G", "to itself"),
        ("add-site S 1G to T", "already"),
        ("grow -1", "not above 0"),
        ("remove-site 'S", "never closed"),
        ("remove-link S T", "no link from"),
    ],
)
def test_bad_edits(edit, message):
    with pytest.raises(InputError, match=message):
        igplab.what_if(*line(), edit)


@pytest.mark.parametrize(
    "edit", ["grow", "grow A B 2", "remove-link", "upgrade-link A", "upgrade-site A", "add-site"]
)
def test_an_edit_with_the_wrong_number_of_words_shows_its_form(abilene, edit):
    with pytest.raises(igplab.InputError, match=f"has the wrong form. Write {edit.split()[0]} "):
        igplab.what_if(*abilene, edit)
