"""Demands to prefixes, addresses and groups of exits."""

import pytest

from igplab import InputError, read_demands, read_network, read_series, write_demands
from traffic import series
from traffic.read import read_several

NETWORK = """\
links: [{source: a, target: b, capacity: 1G, weight: 1}, {source: b, target: c, capacity: 1G, weight: 1}]
prefixes: [{prefix: 0.0.0.0/0, router: c, kind: e2}]
groups: {transit: [a, c]}
"""
LONG = "source,target,demand\na,0.0.0.0/0,5\nb,transit,7\na,192.0.2.1,2\na,c,1\n"
WANTED = {("a", "0.0.0.0/0"): 5, ("b", "transit"): 7, ("a", "192.0.2.1/32"): 2, ("a", "c"): 1}


@pytest.fixture
def network(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "network.yaml").write_text(NETWORK)
    (tmp_path / "long.csv").write_text(LONG)
    return read_network("network.yaml")


def listed(matrix):
    cells = zip(*matrix.rates.nonzero(), strict=True)
    return {
        (matrix.routers[row], matrix.destinations[column]): matrix.rates[row, column] for row, column in cells
    }


@pytest.mark.parametrize(
    "content",
    [
        LONG,
        ",0.0.0.0/0,c,transit,192.0.2.1\na,5,1,,2\nb,0,0,7,0\n",
        "192.0.2.1,TRANSIT,from,c,0.0.0.0/0\n2,0,a,1,5\n0,7,b,0,0\n",
        "time,a->0.0.0.0/0,b->transit,a->192.0.2.1/32,a->c\n10:00,5,7,2,1\n",
    ],
)
def test_each_kind_of_table_takes_them(network, tmp_path, content):
    (tmp_path / "d.csv").write_text(content)
    assert listed(read_demands("d.csv", network)) == WANTED


def test_files_with_different_targets_make_one_series(network, tmp_path):
    (tmp_path / "day").mkdir()
    (tmp_path / "day/1.csv").write_text("source,target,demand\nc,transit,3\n")
    (tmp_path / "day/2.csv").write_text(LONG)
    for found in (read_series("day", network), read_several(["day/1.csv", "long.csv"], network)):
        assert list(map(listed, found)) == [{("c", "transit"): 3}, WANTED]
        write_demands("out.csv", found)
        assert list(map(listed, read_series("out.csv", network))) == [{("c", "transit"): 3}, WANTED]


@pytest.mark.parametrize("variation", ["noise", "daily", "random-walk", "surge", "hot-spot"])
def test_a_variation_keeps_them(network, variation):
    assert set(listed(read_series(f"long.csv+{variation}", network).envelope)) == set(WANTED)


def test_a_surge_may_go_to_a_prefix(network):
    assert listed(read_series("long.csv+surge:0.0.0.0/0", network).at("last")) == WANTED | {
        ("a", "0.0.0.0/0"): 15
    }
    with pytest.raises(InputError, match=r"no demand goes to \"10\.0\.0\.0/8\""):
        read_series("long.csv+surge:10.0.0.0/8", network)


def test_repetita_cannot_hold_them(network):
    with pytest.raises(InputError, match="only demands between routers"):
        write_demands("out.demands", read_demands("long.csv", network))


def test_they_count_toward_the_limit_on_size(network, monkeypatch):
    monkeypatch.setattr(series, "MAX_VALUES", 17)
    with pytest.raises(InputError, match="3 routers and 3 prefixes or groups are past the limit"):
        read_demands("long.csv", network)
