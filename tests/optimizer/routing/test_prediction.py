import csv
import gzip

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import igplab
from igplab import predict
from tests import examples, oracle


@pytest.mark.parametrize(
    ("changes", "load", "phi"), [({}, 3, 4128), ({"ut": 2}, 2.5, 1633), ({"su": 3}, 2, 49 + 1 / 3)]
)
def test_fortz_thorup_2002_figure_1(changes, load, phi):
    network, demands = examples.fortz_thorup_figure_1()
    prediction = predict(network, demands, examples.with_weights(network, **changes))
    assert (prediction.loads.max(), prediction.phi) == pytest.approx((load, phi))
    assert prediction.phi_star == pytest.approx(phi / 7)


def test_vallet_brun_figure_1():
    network, demands = examples.vallet_brun_figure_1()
    assert [
        predict(network, demands, examples.with_weights(network, SB=weight)).mlu for weight in (1, 2)
    ] == [1, 0.8]


def test_the_split_is_per_hop_not_per_path():
    assert predict(*examples.two_splits()).loads[:8:2].tolist() == [6, 6, 3, 3]


def test_srivastavas_measures():
    prediction = predict(*examples.fortz_thorup_figure_1())
    assert (prediction.fu, prediction.no, prediction.fe) == pytest.approx((7 / 18, 1, 1 / 18))


def test_headroom_on_one_link_is_what_fills_it():
    network = examples.network_of(["AB"])
    assert predict(network, examples.demands_of(network, {"AB": 4})).headroom == pytest.approx(2.5)


def test_traffic_that_a_failure_cuts_off_is_unrouted():
    prediction = predict(*examples.vallet_brun_figure_1(), failed=[("D", "B")])
    assert (prediction.unrouted, prediction.loss, prediction.mlu, prediction.headroom) == (8, 1, 0, None)


@given(examples.tangles(), st.booleans())
def test_predictions_match_the_oracle(case, fail):
    network, demands = case
    failed = ["l0"] * fail
    prediction = predict(network, demands, failed=failed)
    loads, unrouted, next_hops = oracle.route(
        network, demands, [None if a.link in failed else a.weight for a in network.arcs]
    )
    assert prediction.loads == pytest.approx(loads, abs=1e-12)
    assert prediction.unrouted == pytest.approx(unrouted)
    assert prediction.next_hops == next_hops


def test_the_spread_of_counts_is_binomial():
    network, demands = examples.two_splits()
    mean, variance = predict(network, demands).spread(demands.rates / 12 * 1600)
    assert (mean[[0, 4]].tolist(), variance[[0, 1, 4]].tolist()) == ([800, 400], [1600 / 4, 0, 1600 * 3 / 16])


def test_repetita_reference_values(shared):
    rows = list(csv.DictReader((shared / "repetita/reference.csv").read_text().splitlines()))
    assert len(rows) == 12
    for row in rows:
        network = igplab.read_network(shared / f"repetita/{row['instance']}.graph")
        assert (len(network.routers), len(network.arcs)) == (int(row["routers"]), int(row["arcs"]))
        mlu = predict(network, igplab.read_demands(None, network)).mlu
        assert mlu == pytest.approx(float(row["mlu_file_weights"]), abs=1e-6), row["instance"]


@pytest.mark.parametrize(("rule", "mlu"), [("unit", 0.099617), ("current", 0.056953), ("invcap", 0.050992)])
def test_abilenes_first_measured_matrix(shared, rule, mlu):
    network = igplab.read_network("abilene")
    with gzip.open(shared / "abilene/week1.txt.gz", "rt") as week:
        rates = np.array(week.readline().split(), float).reshape(12, 12) * 8 / 3 / 1e6
    prediction = predict(network, igplab.Matrix(network.routers, rates), igplab.read_weights(rule, network))
    assert prediction.mlu == pytest.approx(mlu, abs=1e-6)


@pytest.mark.parametrize("weights", [[1], [0] * 8, [1.5] * 8, [65536] * 8])
def test_weights_that_do_not_fit_are_refused(weights):
    with pytest.raises(igplab.InputError):
        predict(*examples.vallet_brun_figure_1(), weights)
