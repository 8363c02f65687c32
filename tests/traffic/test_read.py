import pytest

from igplab import InputError, read_demands, read_network
from tests.examples import network_of

NETWORK = network_of([("Boston", "Chicago"), ("Chicago", "Denver")])


@pytest.mark.parametrize(
    "content",
    [
        "source,target,demand\nBoston,Denver,1.5G\nDenver,Chicago,20\n",
        "source,target,demand\nBoston,Denver,1G\nboston,DENVER,500\nDenver,Chicago,20\nDenver,Denver,9\nChicago,Boston,-\n",
        "src;dst;traffic [Gbit/s];time\nBoston;Denver;1,5;noon\nDenver;Chicago;0,02;noon\n",
        ",Denver,Chicago\nBoston,1500,\nDenver,-,20\n",
        "Peak hour\n\nGbps\tBoston\tChicago\tDenver\nBoston\t0\t0\t1.5\nDenver\t0\t0.02\t0\n",
        "DEMANDS 2\nlabel src dest bw\na 0 2 1500000\nb 2 1 20000\n",
    ],
)
def test_each_form_gives_the_same_matrix(write, content):
    assert read_demands(write("d.txt", content), NETWORK).rates.tolist() == [
        [0, 0, 1500],
        [0, 0, 0],
        [0, 20, 0],
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            "source,target,demand\nBoston,Denver,1\nChicgo,Boston,1\n",
            'line 3: no router "Chicgo". Did you mean "Chicago"?',
        ),
        ("source,target,demand\nBoston,Denver,-1\n", "line 2: .*negative"),
        ("source,target,demand\nBoston,Denver,lots\n", "line 2: .*not a rate"),
        ("source,target,demand\nBoston,Denver\n", "line 2: .*ends before"),
        ('source,target,demand\nBoston,Denver,"1,200"\n', "line 2: .*ambiguous"),
        ("source,target,demand,time\nBoston,Denver,1,1\nBoston,Denver,1,2\n", "there are 2 matrices.*--at"),
        ("source,target\nBoston,Denver\n", "line 1: no demand column"),
        (",Boston,Denvr\nBoston,0,1\n", 'line 1: .*Did you mean "Denver"'),
        (",Boston,Denver\nBoston,0\n", "line 2: .*2 demands"),
        ("Boston,Denver,5\nDenver,Boston,5\n", "source,target,demand"),
    ],
)
def test_bad_demands_name_the_line_and_the_remedy(write, content, message):
    with pytest.raises(InputError, match=message):
        read_demands(write("d.csv", content), NETWORK)


def test_catalog_demands_keep_their_direction():
    network = read_network("abilene")
    rates = read_demands(None, network).rates
    assert rates[network.router("LOSAng"), network.router("CHINng")] == 424.969
    assert rates[network.router("ATLA-M5"), network.router("WASHng")] == 5.538


def test_variations_apply_to_a_file(write):
    file = write("d.csv", ",Boston,Denver\nChicago,10,20\n")
    assert read_demands(f"{file}+hot-spot:Denver", NETWORK).rates[1].tolist() == [10, 0, 60]
    noisy = read_demands(f"{file}+noise:0.1", NETWORK).rates[1, 2]
    assert 18 <= noisy <= 22
    assert noisy != 20
