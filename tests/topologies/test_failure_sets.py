"""Lists of failures."""

import pytest

from igplab import InputError
from tests.examples import network_of
from topologies.failure_sets import read_failures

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


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("A,B\nA,Z\n", 'line 2: no router "Z"'),
        ("# none\n", "lists no failure"),
    ],
)
def test_bad_files_name_the_line(write, content, message):
    with pytest.raises(InputError, match=message):
        read_failures(write("x.csv", content), NETWORK)
