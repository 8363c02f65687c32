import gzip
import io
from datetime import datetime

import numpy as np
import openpyxl
import pytest

from igplab import InputError, read_demands, read_network, read_series
from tests import examples, samples
from tests.samples import MATRIX, SECOND_MATRIX, SERIES

NETWORK = examples.network_of(["AB", "BC"])
TIMES = ("2024-03-04 10:00", "2024-03-04 10:05")


def saved(array, save=np.save):
    save(out := io.BytesIO(), np.array(array))
    return out.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(out := io.BytesIO())
    return out.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        samples.TOTEM_MATRIX,
        samples.SNDLIB,
        samples.SNDLIB_XML,
        "source,A,B,C\nA,0,0,1500\nC,0,20,0\n",
        "A,B,demand\nA,C,1500\nC,B,20\n",
        "0 0 1500\n0 0 0\n0 20 0\n",
        "0,1500,0,0,0,20\n",
        saved(MATRIX),
        saved(MATRIX, np.savez_compressed),
        gzip.compress(saved(MATRIX)),
        workbook(
            Peak=[["Busy hour, Gbps"], [], [None, "A", "B", "C"], ["A", "-", None, 1.5], ["C", 0, 0.02]]
        ),
    ],
    ids=[
        "totem",
        "sndlib",
        "sndlib-xml",
        "square",
        "long",
        "bare",
        "no diagonal",
        "npy",
        "npz",
        "npy.gz",
        "xlsx",
    ],
)
def test_each_format_gives_the_same_matrix(write, content):
    assert read_demands(write("d.dat", content), NETWORK).rates.tolist() == MATRIX


@pytest.mark.parametrize("form", SERIES)
def test_each_form_gives_the_same_series(write, form):
    series = read_series(write("d.csv", SERIES[form]), NETWORK)
    assert (series.rates.tolist(), series.times) == ([MATRIX, SECOND_MATRIX], TIMES)


@pytest.mark.parametrize(
    "day", ["2024/03/04", "04.03.2024", "4 Mar 2024", "March 4 2024", "2024-03-04T", "20240304", "04-Mar-24"]
)
def test_dates_in_their_usual_spellings(write, day):
    assert (
        read_series(
            write("d.csv", SERIES["long"].replace("2024-03-04", day).replace("T ", "T")), NETWORK
        ).times
        == TIMES
    )


def test_a_date_that_reads_both_ways_is_refused_unless_another_settles_it(write):
    doubtful = SERIES["long"].replace("2024-03-04", "03/04/2024")
    with pytest.raises(InputError, match=r"line 2: .*ambiguous: the day or the month"):
        read_series(write("d.csv", doubtful), NETWORK)
    assert read_series(write("d.csv", doubtful + "03/13/2024 00:00,A,B,1\n"), NETWORK).times[:2] == TIMES


def test_a_workbook_serves_links_and_demands_from_their_sheets(write):
    times = [datetime.fromisoformat(time) for time in TIMES]
    book = write(
        "core.xlsx",
        workbook(
            Circuits=[["From", "To", "Bandwidth"], ["A", "B", "10GE"], ["B", "C", 2500]],
            Traffic=[["Time", "From", "To", "Mbps"], [times[1], "B", "A", 7], [times[0], "A", "C", 1500]],
        ),
    )
    network = read_network(book)
    assert network.capacities.tolist() == [10_000, 10_000, 2500, 2500]
    assert read_series(book, network).times == TIMES
    assert read_demands(f"{book}#traffic", network, at="last").rates.tolist() == SECOND_MATRIX


def test_a_folder_is_a_series_in_the_order_of_its_names(write, tmp_path):
    write("tm9.npy", saved(MATRIX))
    write("tm10.csv.gz", gzip.compress(b"source,target,demand\nB,A,7\n"))
    write("README", "Two matrices.")
    assert read_series(tmp_path, NETWORK).rates.tolist() == [MATRIX, SECOND_MATRIX]


@pytest.mark.parametrize(
    ("at", "total"),
    [("peak", 1520), ("mean", 763.5), ("max", 1527), (1, 7), ("10:05", 7), ("4 March 2024 10:00", 1520)],
)
def test_at_picks_one_matrix(write, at, total):
    assert read_demands(write("d.csv", SERIES["rows"]), NETWORK, at=at).total == total


@pytest.mark.parametrize(("unit", "factor"), [("kbit/s", 1e-3), ("MB/s", 8), ("100B/5min", 8 / 3e6)])
def test_unit_serves_where_the_file_has_none(write, unit, factor):
    assert read_demands(write("d.npy", saved(MATRIX)), NETWORK, unit=unit).total == pytest.approx(
        1520 * factor
    )
    assert read_demands(write("d.xml", samples.TOTEM_MATRIX), NETWORK, unit=unit).total == 1520


def test_order_names_the_routers_of_a_bare_matrix(write):
    assert (
        read_demands(write("d.npy", saved([[0, 7], [0, 0]])), NETWORK, order="B,A").rates.tolist()
        == SECOND_MATRIX
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (SERIES["rows"], "there are 2 matrices.*--at"),
        (SERIES["rows"][:-5], "line 2: .*cut short"),
        (SERIES["rows"].replace("10:05", "10:00"), "line 2: a second matrix has the time"),
        (saved(np.ones((4, 4))), "shape 4 × 4.*3 routers"),
        (saved([[0, np.nan, 0]] * 3), r"\[0, 1\] is nan"),
        (saved([{}]), "not numbers"),
        (saved(MATRIX)[:-8], "cut short"),
    ],
    ids=range(7),
)
def test_a_bad_series_names_the_cause(write, content, message):
    with pytest.raises(InputError, match=message):
        read_demands(write("d.csv", content), NETWORK)


@pytest.mark.parametrize(
    "content",
    [
        "Gbps,A,B,C\nA,x,0,1.5\nC,0,0.02,X\n",
        "A,B,C\nA,0,0,1500\nC,0,20,0\n",
        "A,B,C\n0,0,1500\n0,0,0\n0,20,0\n",
        "The 100 Gbps core\n,A,B,C\nA,0,0,1500\nC,0,20,0\nFrom NetFlow,,,\n",
        "Busy hour, in Gbps\nSource name,Target name,Traffic\nA,C,1.5\nC,B,0.02\nTotal,,1.52\n",
        "from,to,TrafficGbps\nA,C,1.5\nC,B,0.02\n",
        "Week 12\n0 0 1500\n0 0 0\n0 20 0\n",
    ],
    ids=["unit in the corner", "R", "pandas", "rate in the title", "unit in the title", "joined", "title"],
)
def test_what_surrounds_the_demands_is_understood(write, content):
    assert read_demands(write("d.csv", content), NETWORK).rates.tolist() == MATRIX


@pytest.mark.parametrize(
    "content",
    [
        SERIES["rows"] + "Total,0,0,1500,7,0,0,0,20,0\n",
        SERIES["pairs"] + "Total,1500,20,7\n",
        SERIES["rows"].replace(",", ";").replace("1500", "1 500,0"),
        SERIES["rows"].replace(",", " "),
        "time,1,2,3,4,5,6,7,8,9\n" + SERIES["rows"],
        "Date," + SERIES["pairs"].replace(" ", ","),
    ],
    ids=["total", "total of pairs", "thousands", "spaces", "numbered header", "date and time"],
)
def test_no_row_of_a_series_is_lost_or_gained(write, content):
    series = read_series(write("d.csv", content), NETWORK)
    assert (series.rates.tolist(), series.times) == ([MATRIX, SECOND_MATRIX], TIMES)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (SERIES["rows"].replace("1500", "#DIV/0!"), 'line 1: demand "#DIV/0!"'),
        (SERIES["pairs"] + ",1500,20,7\n", "line 4: the time is missing"),
    ],
)
def test_a_bad_row_of_a_series_is_never_skipped(write, content, message):
    with pytest.raises(InputError, match=message):
        read_series(write("d.csv", content), NETWORK)


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("from;to;Mbps\nA;C;1.500\n", "If it marks thousands, write 1500"),
        ("To / From,A,B,C\nA,0,0,1500\n", "took the rows as sources"),
        (",A,B,C\nA,0,0,1500\nC;0;20;0\n", "skipped line 3"),
    ],
)
def test_a_doubtful_reading_gets_a_note(write, caplog, content, said):
    read_demands(write("d.csv", content), NETWORK)
    assert said in caplog.text


@pytest.mark.parametrize(
    ("content", "capacity", "said"),
    [
        ("Node A,Node B,Gbps\nA,B,10\nTotal,,10\n", 10_000, ""),
        ("Capacities in Gbps\nfrom,to,capacity\nA,B,10\n", 10_000, "as the unit in the title"),
        ("The 40 Gbps ring\nfrom,to,capacity\nA,B,10\n", 10, "as Mbit/s"),
    ],
)
def test_capacities_take_the_unit_that_the_table_states(write, caplog, content, capacity, said):
    assert read_network(write("n.csv", content)).capacities.tolist() == [capacity] * 2
    assert said in caplog.text


@pytest.mark.parametrize(
    "content",
    [
        "from,to,demand\n,,[Gbps]\nA,C,1.5\nC,B,0.02\n",
        ",A,B,C\n,Gbps,Gbps,Gbps\nA,0,0,1.5\nC,0,0.02,0\n",
        "A->C,C->B\nGbps,Gbps\n1.5,0.02\n",
        "from,to,demand\n-,-,-\nA,C,1500\nC,B,20\n",
        "```csv\nfrom,to,demand\nA,C,1500\nC,B,20\n```\n",
        "| from | to | demand |\n|---|:--|--:|\n| A | C | 1500 |\n| C | B | 20 |\n",
        "|   | A | B | C |\n|---|---|---|---|\n| A | 0 | 0 | 1500 |\n| C | 0 | 20 | 0 |\n",
        ",A,B,C,Remarks\nA,0,0,1500,checked\nC,0,20,0,\n",
        ",Total,A,B,C\nA,1500,0,0,1500\nC,20,0,20,0\n",
        "C,B,A,from\n1500,0,0,A\n0,0,0,B\n0,20,0,C\n",
    ],
    ids=["units", "units, square", "units, pairs", "dashes", "fence", "Markdown", "Markdown, square",
         "remarks", "totals first", "names last"],
)  # fmt: skip
def test_rows_and_columns_that_hold_no_demands_are_understood(write, content):
    assert read_demands(write("d.csv", content), NETWORK).rates.tolist() == MATRIX


@pytest.mark.parametrize(
    "content",
    [
        "A->C,C->B,B->A,Time\n1500,20,,2024-03-04 10:00\n0,-,7,2024-03-04 10:05\n",
        "time,A->C,C->B,B->A,Total,Remarks\n2024-03-04 10:00,1500,20,,1520,busy\n2024-03-04 10:05,0,0,7,7,\n",
        SERIES["long"].replace(TIMES[0], "45355.416667").replace(TIMES[1], "45355.420139"),
        SERIES["pairs"].replace(",", ";").replace(TIMES[0], "45355,416667").replace(TIMES[1], "45355,420139"),
    ],
    ids=["time last", "total and remarks", "day numbers", "day numbers with commas"],
)
def test_a_series_keeps_its_times_wherever_and_however_they_stand(write, content):
    series = read_series(write("d.csv", content), NETWORK)
    assert (series.rates.tolist(), series.times) == ([MATRIX, SECOND_MATRIX], TIMES)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (",A,B,Cx\nA,0,0,1500\n", 'no router "Cx"'),
        ("time,A->C,C->B,B->Ax\n10:00,1,2,3\n", '"B->Ax" names no two routers'),
        (",A,B,C\n,Gbps,Mbps,Gbps\nA,0,0,1.5\n", "different units"),
    ],
)
def test_a_column_of_numbers_is_never_dropped_or_rescaled(write, content, message):
    with pytest.raises(InputError, match=message):
        read_series(write("d.csv", content), NETWORK)


def test_a_table_of_links_may_have_its_units_under_the_header(write):
    (arc, _) = read_network(write("n.csv", "from,to,speed,delay\n,,Gbit/s,(us)\nA,B,10,500\n")).arcs
    assert (arc.capacity, arc.delay) == (10_000, pytest.approx(0.0005))


def test_a_first_row_of_data_never_passes_for_units(write):
    network = read_network(write("n.csv", "from,to\ngb,us\nus,de\n"), capacity="1G")
    assert network.routers == ("gb", "us", "de")
    assert read_demands(write("d.csv", ",gb,us\ngb,-,-\nus,5,-\n"), network).rates.sum() == 5
    assert len(read_series(write("d.csv", "gb->us,us->gb\n-,-\n1,2\n"), network)) == 2
