"""On how many of REPETITA's 260 Zoo networks the weights are proved to be within 1% of the best possible."""

import igplab
from benchmarks import harness, zoo


def is_proved(name):
    """Search for a second. If the LP alone does not show the result to be close, search again and certify that."""
    case = zoo.instance(name)
    if igplab.optimize(*case, seconds=1, threads=2).gap <= 0.01:
        return True
    plan = igplab.optimize(*case, seconds=1, threads=2, certify=True)
    if not (is_close := plan.value <= 1.01 * plan.ecmp_bound):
        harness.row(name, plan.value, plan.ecmp_bound, plan.bound)
    return is_close


def main():
    """List the networks that are not proved, and count the others."""
    names = zoo.names()
    harness.header("Not proved within 1%", "MLU", "Proved bound", "LP bound")
    close = sum(map(is_proved, names))
    print()
    harness.target(f"of {len(names)}, proved within 1% of the best possible", close, least=200)
