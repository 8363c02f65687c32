"""What full links carry and drop."""

import pytest

from igplab import predict, with_drops
from tests import examples


def test_drops_upstream_relieve_the_links_beyond():
    network = examples.network_of([("A", "B", 10), ("B", "C", 10)])
    congestion = with_drops(predict(network, examples.demands_of(network, {"AC": 15, "AB": 5, "BC": 5})))
    # A-B passes half: 7.5 + 2.5. B-C is then offered 7.5 + 5, and passes 10.
    assert congestion.carried[::2] == pytest.approx([10, 10])
    assert (congestion.delivered, congestion.loss) == pytest.approx((12.5, 0.5))


def test_drops_that_depend_on_each_other_in_a_circle():
    network = examples.network_of(["AB", "BC", "CA"], 1, one_way=True)
    congestion = with_drops(predict(network, examples.demands_of(network, {"AC": 1, "BA": 1, "CB": 1})))
    # Each arc passes the share p of 1 + p, so p² + p = 1, and each demand crosses two.
    assert congestion.loss == pytest.approx(1 - ((5**0.5 - 1) / 2) ** 2)


def test_carried_utilization_stops_at_a_full_link_and_falls_beyond_it():
    network = examples.network_of([("A", "B", 10), ("B", "C", 40)])
    congestion = with_drops(predict(network, examples.demands_of(network, {"AC": 20})))
    assert congestion.utilization[::2] == pytest.approx([1, 0.25])
    assert congestion.mlu == pytest.approx(1)
