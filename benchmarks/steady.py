"""How far the search's result depends on its seed, on the networks where it did so most."""

import igplab
from benchmarks import harness, zoo

RELEASED = {"synth50": 0.8017, "synth100": 0.6667}
"""The MLUs of the release feaef96 in 10 s."""


def main():
    """Search the two synthetic networks once, and three of the Zoo's with five seeds each."""
    for name, released in RELEASED.items():
        plan = igplab.optimize(*harness.instance(name), seconds=10, threads=2)
        harness.target(
            f"{name}: {plan.value:.4f}, below feaef96 by %", 100 * (1 - plan.value / released), least=3
        )
    for name in ("Airtel", "Garr200912", "Ntt"):
        case = zoo.instance(name)
        values = [igplab.optimize(*case, seconds=2, threads=2, seed=seed).value for seed in range(1, 6)]
        spread = 100 * (max(values) / min(values) - 1)
        harness.target(f"{name}: {min(values):.4f} to {max(values):.4f}, a spread of %", spread, most=2)
