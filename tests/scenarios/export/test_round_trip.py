"""Exported text is pasted into each platform's configuration, which is then read again."""

import re

import pytest

import igplab
from tests import mixed_network
from tests.mixed_network import ROUTERS


def paste_all(configs, text):
    for step in re.split(r"(?m)^[!#]\n", text)[1:]:
        router = re.search(r"on router (\w+)", step)[1]
        mixed_network.paste(configs[router], ROUTERS[router], step)


def metrics(network):
    return {(arc.source, arc.target): (arc.weight, arc.level2_weight, arc.weight_set) for arc in network.arcs}


@pytest.mark.parametrize("loop_free", [False, True], ids=["direct", "staged"])
@pytest.mark.parametrize("igp", ["ospf", "level-2", "both levels"])
def test_the_change_gives_the_new_weights_and_the_rollback_the_old_ones(tmp_path, igp, loop_free):
    def read():
        return igplab.read_network(mixed_network.save(configs, tmp_path / "backups"), capacity="1G")

    configs = mixed_network.configurations(igp)
    network, first = read(), {name: set(config) for name, config in configs.items()}
    assert sorted(arc.weight_set for arc in network.arcs) == [False] * 6 + [True] * 6
    weights = [400 if number % 5 == 0 else 30 + number for number in range(12)]
    before = igplab.predict(network, igplab.read_demands("gravity", network))
    result = igplab.export(before, weights, loop_free=loop_free)
    assert {step.router: step.platform for step in result.steps} == ROUTERS
    assert (result.format, result.assumptions) == ("mixed", ())
    assert any(not step.final for step in result.steps) == loop_free

    paste_all(configs, result.change)
    assert metrics(read()) == {
        (arc.source, arc.target): (new, None, True) for arc, new in zip(network.arcs, weights, strict=True)
    }
    paste_all(configs, result.rollback)
    assert read() == network
    # IOS and FRR print two equal metrics of the levels as one statement, which `paste` does not imitate.
    for name in (name for name in ROUTERS if igp == "ospf" or ROUTERS[name] not in ("ios", "frr")):
        assert set(configs[name]) == first[name]
