import pytest

from igplab import InputError
from topologies.basics.units import parse_rate, parse_time, parse_weight


@pytest.mark.parametrize(
    "text",
    [
        "10G",
        "10 Gbps",
        "10GE",
        "10 GbE",
        "10 Gbit/s",
        "10000",
        "1e4",
        "0.01T",
        "10 000",
        "10,000.0",
        "10000M",
    ],
)
def test_spellings_of_ten_gigabits(text):
    assert parse_rate(text) == 10_000


@pytest.mark.parametrize(
    "text", ["10 Gig", "fast", "-5", "nan", "inf", "1e999", "10 MB/s", "", "1.2.3", "1,200", "1e30"]
)
def test_what_is_no_rate_is_refused(text):
    with pytest.raises(InputError):
        parse_rate(text)


@pytest.mark.parametrize(
    ("text", "decimal", "rate"), [("1,200", ",", 1.2), ("1,200", ".", 1200), ("1.200", ",", 1200)]
)
def test_a_tables_decimal_mark_settles_a_group_of_three(text, decimal, rate):
    assert parse_rate(text, decimal=decimal) == rate


@pytest.mark.parametrize("text", ["0", "65536", "1.5", "-1", "ten", "10G"])
def test_a_weight_is_a_whole_ospf_cost(text):
    with pytest.raises(InputError, match="1 to 65535"):
        parse_weight(text)


def test_times_take_their_own_unit_or_the_bare_one():
    assert [parse_time(text, "delay", bare=1e-3) for text in ("4", "4ms", "250us", "2 s")] == [
        0.004,
        0.004,
        0.00025,
        2,
    ]
