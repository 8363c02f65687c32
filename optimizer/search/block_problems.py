"""The blocks of a problem, each as a problem of its own."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optimizer.analysis.instance import ProblemInstance
from optimizer.routing.blocks import find_blocks
from optimizer.routing.evaluator import Evaluator
from optimizer.search.problem import CompiledProblem
from topologies.model.network import Integers
from traffic.series import as_series


class BlockProblem(NamedTuple):
    """One block's problem, and for each of its arcs the number in the whole problem."""

    problem: CompiledProblem
    arcs: Integers


def splits_into_blocks(problem: CompiledProblem) -> bool:
    """Whether the blocks are independent: in a flat network with one state, and no limit on whole routes or changes."""
    instance, has_limit = problem.instance, problem.constraints.max_ecmp or problem.change_limit is not None
    has_conditions = problem.states > 1 or instance.max_delay is not None or instance.gold is not None
    return problem.all_states.is_flat and not has_limit and not has_conditions


def block_problems(problem: CompiledProblem) -> tuple[list[BlockProblem], float]:
    """The blocks under a flat problem's reference matrix, and the MLU of the other links, which no weight changes."""
    network, demands, blocks = problem.network, problem.instance.series[problem.reference], []
    is_fixed = np.ones(len(network.arcs), bool)
    for block in find_blocks(network, demands):
        own = block.network
        constraints = problem.constraints.named(network, frozenset(network.links.keys() - own.links.keys()))
        instance = ProblemInstance(own, as_series(block.demands, own), own.weights)
        compiled = CompiledProblem.of(instance, replace(problem.options, constraints=constraints))
        if compiled.variables.free.size:
            blocks.append(BlockProblem(compiled, block.arcs[compiled.arcs]))
            is_fixed[block.arcs] = False
    loads = Evaluator(network, demands, problem.feasible_weights(problem.initial)).loads
    return blocks, float(network.utilization(loads)[is_fixed].max(initial=0.0))
