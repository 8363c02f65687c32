import numpy as np
import pytest

import igplab
from igplab import Fault, InputError, Matrix
from tests import oracle
from tests.examples import demands_of, network_of


def test_every_repair_is_short_and_as_good_as_it_says(abilene):
    network, demands = abilene
    book = igplab.repair_book(network, demands, iterations=1500)
    assert len(book.repairs) == 15 + 12
    for repair in book.repairs:
        down, matrix = set(), demands
        if isinstance(repair.case, Fault):
            down = repair.case.links
        else:
            matrix = Matrix(
                network.routers, demands.rates * np.where(np.array(network.routers) == repair.case, 3, 1)
            )
        before, after = (
            oracle.score(network, matrix, oracle.without(network, weights, down))["mlu"]
            for weights in (network.weights, repair.weights)
        )
        assert (repair.mlu_before, repair.mlu) == pytest.approx((before, after))
        assert repair.bound * (1 - 1e-6) <= after <= before
        assert len(repair.changes) == np.count_nonzero(np.subtract(repair.weights, network.weights)) <= 3
        assert bool(repair.changes) == (repair.gain > 0)
    assert book.repairs[0].gain > 1


def test_a_repair_with_a_known_answer():
    network = network_of(["ST", "SA", "AT", "SB", ("B", "T", 10, 5)])
    (repair,) = igplab.repair_book(
        network, demands_of(network, {"ST": 12}), failures=["l0"], hot_spots=None
    ).repairs
    assert (repair.mlu_before, repair.mlu, repair.bound, len(repair.changes)) == pytest.approx(
        (1.2, 0.6, 0.6, 1)
    )


def test_a_book_needs_cases(abilene):
    with pytest.raises(InputError, match="nothing to repair"):
        igplab.repair_book(*abilene, failures="none", hot_spots=None)
