from collections import Counter

import networkx as nx
import pytest

from igplab import InputError, read_network


def graph_of(spec):
    return nx.Graph((arc.source, arc.target) for arc in read_network(spec).arcs)


@pytest.mark.parametrize("kind", ["two-level", "waxman", "random"])
@pytest.mark.parametrize(("routers", "links"), [(2, 1), (5, 10), (30, 29), (100, 180)])
def test_random_networks_are_connected_and_of_the_size_asked(kind, routers, links):
    graph = graph_of(f"{kind}:{routers},links={links}")
    assert (len(graph), len(graph.edges), nx.is_connected(graph)) == (routers, links, True)


@pytest.mark.parametrize("kind", ["two-level", "waxman", "random"])
def test_the_seed_decides(kind):
    assert read_network(f"{kind}:30,seed=4").arcs == read_network(f"{kind}:30,seed=4").arcs
    assert read_network(f"{kind}:30,seed=4").arcs != read_network(f"{kind}:30,seed=5").arcs


def test_two_level_has_local_clusters_joined_by_fast_links():
    arcs = read_network("two-level:100").arcs
    assert {arc.capacity for arc in arcs} == {200, 1000}
    assert (
        nx.number_connected_components(nx.Graph((a.source, a.target) for a in arcs if a.capacity == 200))
        == 10
    )


def test_waxman_links_are_shorter_than_random_ones():
    def length(network):
        return sum(
            abs(complex(*network.positions[a.source]) - complex(*network.positions[a.target]))
            for a in network.arcs
        )

    assert length(read_network("waxman:60")) < 0.7 * length(read_network("random:60"))


def test_regular_shapes():
    assert nx.is_isomorphic(graph_of("ring:7"), nx.cycle_graph(7))
    assert nx.is_isomorphic(graph_of("grid:3x4"), nx.grid_2d_graph(3, 4))
    tree = graph_of("fat-tree:4")
    assert Counter(degree for _, degree in tree.degree) == {4: 12, 2: 8}
    assert len(list(nx.all_shortest_paths(tree, "edge0-0", "edge3-1"))) == 4


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("ring", "needs its routers"),
        ("ring:two", "whole number"),
        ("waxman:10,sed=2", 'Did you mean "seed"'),
        ("waxman:10,links=3", "9 to 45"),
        ("fat-tree:3", "even"),
        ("grid:0", "grid:4x5"),
        ("two-level:100000", "past the limit.* GB"),
    ],
)
def test_a_bad_spec_is_explained(spec, message):
    with pytest.raises(InputError, match=message):
        read_network(spec)
