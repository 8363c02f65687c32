"""The stage of a change, from tables that were worked out by hand."""

import json

import pytest

from tests import square_tables

# With a → b at 15, a reaches d by c alone.
RAISED = (
    square_tables.A.replace("1.0/30 [110/10]", "1.0/30 [110/15]")
    .replace("3.0/30 [110/20]", "3.0/30 [110/25]")
    .replace("0.2/32 [110/10]", "0.2/32 [110/15]")
    .replace(square_tables.SECOND_HOP_OF_A, "")
    .replace("0.4/32 [110/20] via 10.0.1.2, eth1", "0.4/32 [110/20] via 10.0.2.2, eth2")
)


@pytest.mark.parametrize(
    ("table", "rows", "status", "words"),
    [
        (square_tables.A, "a,b,15,", 1, "stage 0 of 1: the change has not begun"),
        (RAISED, "a,b,15,", 0, "stage 1 of 1: the change is complete"),
        (RAISED, "a,b,15,1\na,c,11,2", 1, "stage 1 of 2. Go on with step 2, or undo from step 1."),
        (RAISED, "a,b,15,2\na,c,11,1", 1, "out of order. Made: 1 of 2 changes. Not made: a → c."),
        (RAISED, "a,b,15,\na,c,11,", 1, "For its number, give the demands"),
        (RAISED, "a,b,18,", 1, "Under way: a → b, at 15."),
        (RAISED, "a,b,15,1\nb,a,11,2", 0, "stage 1 or 2 of 2, which give the same tables"),
        (RAISED, "a,c,11,", 1, "match no stage of this change"),
    ],
    ids=[
        "before",
        "after",
        "between",
        "out of order",
        "no order",
        "another weight",
        "not shown",
        "another change",
    ],
)
def test_verify_names_the_stage_and_keeps_its_exit_status(cli, write, table, rows, status, words):
    write("n.yaml", square_tables.NETWORK)
    write("routes.log", square_tables.log("a", table))
    write("w.csv", f"source,target,weight,order\n{rows}\n")
    done = cli("verify", "n.yaml", "--routes", "routes.log", "--weights", "w.csv", "--json")
    assert done.returncode == status, done.stderr
    assert words in json.loads(done.stdout)["stage"]["text"]
