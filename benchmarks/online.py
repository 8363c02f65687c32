"""The MLU that the online controller reaches from counters alone, and the time that it takes."""

import time
from statistics import median

import igplab
from benchmarks import harness
from benchmarks.reading import DATA, abilene_week
from scenarios.online.environments import SimulatedEnvironment
from scenarios.online.timeline import TrafficTimeline
from tests.test_public_data import GEANT_ORDER

METHODS = {"outlook": {}, "outlook, threshold 0": {"threshold": 0}, "vallet-brun": {"method": "vallet-brun"}}


def series_to_try():
    """Yield each case's name, network, series of traffic matrices and starting weights."""
    abilene, week = abilene_week()
    geant = igplab.read_network(DATA / "geant/geant-20041125.gml")
    yield "Abilene week, unit weights", abilene, week, "unit"
    yield "Abilene week, real weights", abilene, week, "current"
    days = igplab.read_series(DATA / "geant/Geant.csv.gz", geant, unit="kbit/s", order=GEANT_ORDER)
    yield "GÉANT, real weights", geant, days, "current"
    for name, demands in (
        ("sndlib/nobel-us", "negative-exponential+random-walk"),
        ("sndlib/polska", "three-class+daily+random-walk:step=0.02+surge:length=40"),
    ):
        network = igplab.read_network(name)
        yield f"{name}, {demands}", network, igplab.read_series(demands, network), "unit"


def step_seconds(spec, method):
    """Return the seconds that each of the controller's decisions takes on a generated network."""
    network = igplab.read_network(spec)
    series = igplab.read_series("fortz-thorup+random-walk:12+surge", network)
    controller, times = igplab.Controller(network, **METHODS[method]), []
    environment = SimulatedEnvironment(network, TrafficTimeline(series), network.weights, bound=False)
    for interval in range(len(series)):
        counters, start = environment.count(interval)[0], time.perf_counter()
        environment.apply(controller.decide(counters))
        times.append(time.perf_counter() - start)
    return times


def main():
    """Run each method over each series on the model, then time single decisions on larger networks."""
    for method in METHODS:  # Loads the kernels.
        step_seconds("ring:4", method)
    results = {}
    harness.header(
        "Series",
        "Mean MLU with static weights",
        *(f"{method}: mean MLU, changes, s" for method in METHODS),
        "LP bound",
    )
    for name, network, series, weights in series_to_try():
        cells = []
        for method in METHODS:
            start = time.perf_counter()
            found = igplab.online(
                network, series, igplab.read_weights(weights, network), **METHODS[method], bound=not cells
            )
            results[name, method] = found = found | {"seconds": time.perf_counter() - start}
            cells.append(f"{found['mean_mlu']:.2%}, {found['changes']}, {found['seconds']:.0f}")
        harness.row(
            name, f"{found['static_mean_mlu']:.2%}", *cells, f"{results[name, 'outlook']['mean_bound']:.2%}"
        )
    week, geant = (results[name, "outlook"] for name in ("Abilene week, unit weights", "GÉANT, real weights"))
    harness.target("Abilene week from unit weights: mean MLU, %", 100 * week["mean_mlu"], most=5.6)
    harness.target(
        "the same, against the recorded mean of static weights chosen in hindsight, %",
        100 * week["mean_mlu"],
        most=5.2829,
    )
    harness.target("Abilene week from unit weights: weight changes", week["changes"], most=60)
    harness.target("Abilene week from unit weights: time with the LP bound, s", week["seconds"], most=45)
    harness.target(
        "GÉANT: mean MLU online / with static weights", geant["mean_mlu"] / geant["static_mean_mlu"], most=1
    )
    for spec, most in (("waxman:50,links=100", 0.5), ("waxman:100,links=200", 2.4)):
        for method in ("outlook", "vallet-brun"):
            times = step_seconds(spec, method)
            harness.target(
                f"{spec}, {method}: slowest decision (median {median(times):.2f}), s", max(times), most=most
            )
