"""igplab reproduce: its report, and the verdict on each claim."""

import json
from html import unescape
from types import SimpleNamespace

import pytest

import igplab
from igplab.cli.main import igplab as command_line
from scenarios.papers import fortz_thorup_2000, fortz_thorup_2002, nucci, srivastava
from scenarios.papers.claims import Reproduction, RunSize, read_instance
from scenarios.papers.registry import PAPERS, registered_name, reproduce


@pytest.fixture
def found():
    return Reproduction("paper", "A title", quick=True, seed=1, igplab="0")


def verdicts(found):
    return [claim.reproduced for claim in found.claims]


def test_a_paper_gets_its_report_with_both_figures_for_each_claim(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(srivastava, "_TABLE_XI", {197: srivastava._TABLE_XI[197]})
    command_line.main(
        ["reproduce", "srivastava-et-al", "--json", "--out", str(tmp_path)], standalone_mode=False
    )
    found = json.loads(capsys.readouterr().out)
    assert found == json.loads((tmp_path / "findings.json").read_text())
    page = unescape((tmp_path / "report.html").read_text())
    assert len(found["claims"]) == 4
    assert all(claim["paper"] in page and claim["ours"] in page for claim in found["claims"])
    assert page.count("NOT reproduced") == sum(claim["reproduced"] is False for claim in found["claims"])
    assert "predicted by its model. None was measured on routers" in page

    # The paper's Table XI has 197 links at an FU of 0.25, with alpha 0.9 and beta 32 for demands of 100 on average.
    network, shape = read_instance("random:100,links=197,seed=1", "negative-exponential:1")
    demands = shape.scaled(0.25 / igplab.predict(network, shape).fu)
    factors = {"alpha": 0.9, "beta": 32 * demands.total / 9900 / 100}
    plan = igplab.optimize(
        network, demands, objective="composite", method="lagrangian", iterations=1000, bound=False, **factors
    )
    _, mlu, _, phi_star, gap, _ = found["tables"][0]["rows"][1]
    assert (float(mlu), float(phi_star)) == pytest.approx((plan.after.mlu, plan.after.phi_star), abs=0.005)
    assert float(gap.rstrip("%")) <= 4.4, "the paper's largest duality gap"
    assert plan.after.mlu <= 0.97 * plan.before.mlu, (
        "the paper's least gain, by breaking ties among fewest hops"
    )


def test_an_unknown_paper_gets_a_suggestion():
    with pytest.raises(igplab.InputError, match=r'no paper "nuci"\. Did you mean "nucci"'):
        registered_name("nuci")


def test_figure_1_is_reproduced_and_would_not_be_by_a_search_that_does_nothing(found, monkeypatch):
    fortz_thorup_2002._figure_1(found)
    monkeypatch.setattr(fortz_thorup_2002, "optimize", lambda network, *_, **__: network)
    fortz_thorup_2002._figure_1(found)
    assert [claim.ours for claim in found.claims] == ["3, 2.5, 2", "3, 2.5, 3"]
    assert verdicts(found) == [True, False]


LIKE_THE_PAPER = {"InvCap": 0.6, "Unit": 0.55, "L2": 0.4, "Random": 0.3, "Heur": 0.99}


@pytest.mark.parametrize(
    ("shares", "expected"),
    [
        (LIKE_THE_PAPER, [True, True, True]),
        (dict.fromkeys(LIKE_THE_PAPER, 0.6), [False, False, False]),
        (LIKE_THE_PAPER | {"Heur": 1.2}, [True, False, True]),
        (LIKE_THE_PAPER | {"Random": float("nan")}, [True, True, None]),
        (LIKE_THE_PAPER | {"Heur": float("nan")}, [None, None, True]),
    ],
    ids=["like the paper", "all alike", "more than the LP", "no figure for Random", "no figure for Heur"],
)
def test_the_claims_on_demand_carried(found, shares, expected):
    fortz_thorup_2000._judge([shares] * 3, [0.99] * 3, found)
    assert verdicts(found) == expected


@pytest.mark.parametrize(("bound", "expected"), [(0.95, True), (0.8, False), (1.1, False), (None, None)])
def test_a_repair_is_judged_by_the_worst_case_and_only_with_its_bound(found, bound, expected):
    link = igplab.Fault.link(igplab.read_network("ring:3"), "r0-r1")
    repairs = [
        SimpleNamespace(case=case, name="a case", mlu_before=before, mlu=1.0, bound=least)
        for case in (link, "r0")
        for before, least in ((1.0, 1.0), (3.0, bound))
    ]
    fortz_thorup_2002._judge_repairs(repairs, found, lambda _: "a cause")
    assert verdicts(found) == [expected] * 2
    assert [claim.cause for claim in found.claims] == ["a cause" * (expected is False)] * 2


def test_weights_that_ignore_the_second_matrix_do_not_serve_both(found):
    network, demands = read_instance("two-level:20,seed=1", "fortz-thorup:1")

    def search(network, matrices):
        first = matrices[0] if isinstance(matrices, list) else matrices
        return igplab.optimize(network, first, objective="phi", iterations=20_000, threads=1, bound=False)

    demands = igplab.scale_demands(network, demands, mlu=1.5)
    fortz_thorup_2002._other_matrices(network, demands, search(network, demands).weights, search, found)
    assert (found.tables[0].rows[0][-1], found.claims[0].reproduced) == ("100%", False)


class Tiny(RunSize):
    def iterations(self, quick):
        return 100


def test_tabu_search_is_not_called_near_the_optimum_without_a_bound(found, monkeypatch):
    monkeypatch.setattr(nucci, "_MODELS", nucci._MODELS[:1])
    monkeypatch.setattr(
        nucci,
        "optimize",
        lambda *inputs, **options: igplab.optimize(*inputs, **options | {"bound": False, "certify": False}),
    )
    nucci.run(Tiny(), found)
    claim = found.claims[-1]
    assert (claim.claim, claim.reproduced) == ("Tabu search comes near the optimum", None)
    assert "unknown" in claim.ours


def test_the_duality_gap_is_not_called_small_without_a_dual(found, abilene):
    plans = [igplab.optimize(*abilene, iterations=100, threads=1, bound=False)]
    srivastava._judge(plans, plans, plans, {15: 1.0}, found)
    claim = found.claims[0]
    assert (claim.claim, claim.reproduced) == ("The duality gap is small", None)
    assert claim.ours.startswith("unknown")


# The verdict on each claim, in order. Those of the full run are in the manual.
QUICK_VERDICTS = {
    "fortz-thorup-2000": [False, True, True],
    "fortz-thorup-2002": [True, False, False, False, True, True, True],
    "nucci": [True, False, True, True, False],
    "srivastava": [True, True, False, True],
    "vallet-brun": [True, False, True, False, None],
}


@pytest.mark.soak
@pytest.mark.parametrize("name", PAPERS)
def test_each_paper_keeps_its_verdicts_and_gives_a_cause_for_each_claim_that_fails(name):
    found = reproduce(name, RunSize(is_quick=True))
    assert all((found.differences, found.tables, found.plots))
    assert verdicts(found) == QUICK_VERDICTS[name]
    assert all(bool(claim.cause) == (claim.reproduced is False) for claim in found.claims)
