"""Lists of failures, and tables of delay limits."""

import pytest

from igplab import InputError
from tests.examples import network_of
from topologies.failure_sets import read_failures
from topologies.model.delays import limit_table, read_delay_limit

NETWORK = network_of(["AB", "BC", "CA"])


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("f.txt", "# these matter\nA B\nrouter C\n"),
        ("f.csv", "From;To\r\nb;a\r\nC;\r\n"),
        ("f.txt", "l0\nC\n"),
        ("f.yaml", "failures:\n- [A, B]\n- {router: C}\n"),
    ],
)
def test_a_list_of_failures(write, name, content):
    assert [set(fault.links) for fault in read_failures(write(name, content), NETWORK)] == [
        {"l0"},
        {"l1", "l2"},
    ]


def test_rows_of_one_name_fail_together(write):
    (fault,) = read_failures(write("f.csv", "source,target,name\nA,B,duct\nB,C,duct\n"), NETWORK)
    assert (str(fault), fault.links) == ("srlg duct", {"l0", "l1"})


def test_a_pairs_own_limit_comes_before_its_way_back_and_before_a_wildcard(write):
    file = write("d.csv", "source,target,limit\nA,B,5\nB,C,6ms\nC,B,7\n*,*,0.02 s\n")
    table = limit_table(NETWORK, read_delay_limit(file, NETWORK)) * 1000
    assert [table[pair] for pair in [(0, 1), (1, 0), (1, 2), (2, 1), (0, 2)]] == pytest.approx(
        [5, 5, 6, 7, 20]
    )


@pytest.mark.parametrize(
    ("read", "content", "message"),
    [
        (read_failures, "A,B\nA,Z\n", 'line 2: no router "Z"'),
        (read_failures, "# none\n", "lists no failure"),
        (read_delay_limit, "source,target,limit\nA,B,soon\n", "line 2: the limit"),
        (read_delay_limit, "source,target,limit\nA,B,1\nA,B,2\n", "line 3: A to B has another limit"),
    ],
)
def test_bad_files_name_the_line(write, read, content, message):
    with pytest.raises(InputError, match=message):
        read(write("x.csv", content), NETWORK)
