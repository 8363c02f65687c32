"""Full evaluations by other open-source tools, to time against igplab's."""

import numpy as np


def netgraph_core(network, demands):
    """Return a function that computes the load of each arc with netgraph-core."""
    import netgraph_core as ngc

    arcs = len(network.arcs)
    graph = ngc.StrictMultiDiGraph.from_arrays(
        num_nodes=len(network.routers),
        src=network.tails.astype(np.int32),
        dst=network.heads.astype(np.int32),
        capacity=np.full(arcs, 1000 * demands.total),
        cost=np.array(network.weights, np.int64),
        ext_edge_ids=np.arange(arcs, dtype=np.int64),
    )
    algorithms = ngc.Algorithms(ngc.Backend.cpu())
    handle, rates = algorithms.build_graph(graph), demands.rates.tolist()

    def evaluate():
        state, even = ngc.FlowState(graph), ngc.FlowPlacement.EQUAL_BALANCED
        for source, row in enumerate(rates):
            dag = algorithms.spf(handle, source)[1]
            for target, rate in enumerate(row):
                if rate:
                    state.place_on_dag(source, target, dag, rate, even)
        return np.bincount(graph.ext_edge_ids_view(), state.edge_flow_view())

    return evaluate


def pyntm(network, demands):
    """Return a function that computes the load of each arc with pyNTM."""
    from pyNTM import Demand, FlexModel, Interface, Node

    nodes = {name: Node(name) for name in network.routers}
    interfaces = [
        Interface(f"if{number}", arc.weight, 1e9, nodes[arc.source], nodes[arc.target], arc.link)
        for number, arc in enumerate(network.arcs)
    ]
    offered = {
        Demand(
            nodes[network.routers[source]],
            nodes[network.routers[target]],
            float(demands.rates[source, target]),
        )
        for source, target in zip(*demands.rates.nonzero(), strict=True)
    }
    model = FlexModel(set(interfaces), set(nodes.values()), offered, set())

    def evaluate():
        model.update_simulation()
        return np.array([interface.traffic for interface in interfaces])

    return evaluate
