import pytest

from igplab import InputError, read_network, read_weights, write_weights
from tests.examples import network_of

NETWORK = network_of([("A", "B", 100, 5), ("A", "B", 25, 6), ("B", "C", 10, 7)])


def test_rules():
    assert read_weights("unit", NETWORK) == (1,) * 6
    assert read_weights("invcap", NETWORK) == (1, 1, 4, 4, 10, 10)
    assert read_weights("random", NETWORK, seed=1) == read_weights("random", NETWORK, seed=1)
    assert read_weights("random", NETWORK, seed=1) != read_weights("random", NETWORK, seed=2)


def test_distance_follows_the_globe():
    network = read_network("abilene")
    weight = dict(zip(map(str, network.arcs), read_weights("distance", network), strict=True))
    # Los Angeles to Houston is about 2,200 km, and New York to Washington 335.
    assert weight["LOSAng → HSTNng"] / weight["NYCMng → WASHng"] == pytest.approx(2200 / 335, rel=0.03)


def test_arcs_that_a_file_leaves_out_keep_their_weights(write):
    file = write("w.csv", "source,target,weight,link\nC,B,9,\nA,B,8,l1\n")
    assert read_weights(file, NETWORK) == (5, 5, 8, 6, 7, 9)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,C,1", "no link"),
        ("A,B,1", "l0, l1"),
        ("B,C,0", "1 to 65535"),
        ("B,C,1\nB,C,2", "already"),
        ("B,Q,1", "no router"),
    ],
)
def test_a_bad_row_is_named(write, rows, message):
    with pytest.raises(InputError, match=rf"w.csv, line \d: .*{message}"):
        read_weights(write("w.csv", f"source,target,weight\n{rows}\n"), NETWORK)


def test_written_names_stay_text_and_read_back(tmp_path):
    network = network_of([("=1+1", 'a,"b"'), ("'=x", "@home"), ("@home", "'=x"), ("# 7", "-")])
    write_weights(tmp_path / "w.csv", network, range(1, 9))
    assert (tmp_path / "w.csv").read_text().splitlines()[1].startswith('"\'=1+1",')
    assert read_weights(tmp_path / "w.csv", network) == tuple(range(1, 9))
    assert [file.name for file in tmp_path.iterdir()] == ["w.csv"]
