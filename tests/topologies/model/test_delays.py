"""Tables of delay limits."""

import pytest

from igplab import InputError
from tests.examples import network_of
from topologies.model.delays import limit_table, read_delay_limit

NETWORK = network_of(["AB", "BC", "CA"])


def test_a_pairs_own_limit_comes_before_its_way_back_and_before_a_wildcard(write):
    file = write("d.csv", "source,target,limit\nA,B,5\nB,C,6ms\nC,B,7\n*,*,0.02 s\n")
    table = limit_table(NETWORK, read_delay_limit(file, NETWORK)) * 1000
    assert [table[pair] for pair in [(0, 1), (1, 0), (1, 2), (2, 1), (0, 2)]] == pytest.approx(
        [5, 5, 6, 7, 20]
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("source,target,limit\nA,B,soon\n", "line 2: the limit"),
        ("source,target,limit\nA,B,1\nA,B,2\n", "line 3: A to B has another limit"),
    ],
)
def test_bad_files_name_the_line(write, content, message):
    with pytest.raises(InputError, match=message):
        read_delay_limit(write("x.csv", content), NETWORK)
