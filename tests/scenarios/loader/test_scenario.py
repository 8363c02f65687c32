"""Mistakes in a scenario are found when it is read, and conditions judge the right figure."""

import pytest

import igplab
from scenarios.loader.expectations import parse_expectation
from scenarios.loader.scenario import read_scenario
from scenarios.steps.registry import STEPS

HEAD = "network: abilene\nscale: {mlu: 1.2}\n"


@pytest.mark.parametrize(
    ("rest", "message"),
    [
        ("stepz: []", 'line 3: unknown key "stepz". Did you mean "steps"'),
        ("lab: {timer: fast}\nsteps: [measure]", 'line 3: .*Did you mean "timers"'),
        ("lab: {backend: vm}\nsteps: [measure]", "line 3: .*docker"),
        ("demands: gone.csv\nsteps: [measure]", "gone.csv: no such file"),
        ("steps: []", "line 3: .*at least 1"),
        ("steps:\n- measure: a\n- mesure: b", 'line 5: .*Did you mean "measure"'),
        ("steps:\n- measure: a\n  apply: {}", "line 4: .*one step"),
        ("steps:\n- optimize:\n    max_change: 3", 'line 5: .*Did you mean "max_changes"'),
        ("steps:\n- optimize: {max_changes: few}", "line 4: .*whole number"),
        ("steps:\n- optimize: {objective: fast}", "line 4: no objective"),
        ("steps:\n- optimize: {range: 1-20, pin: [[CHINng, IPLSng]]}", "line 4: .*contradict"),
        ("steps:\n- apply: {}", "line 4: .*optimize step first"),
        ("steps:\n- fail: {link: [KSCYng, IPLSgn]}", 'line 4: .*Did you mean "IPLSng"'),
        ("steps:\n- fail: {link: [KSCYng, NYCMng]}", "line 4: no link"),
        ("steps:\n- fail: {link: [KSCYng]}", "line 4: .*two routers"),
        ("lab: {timers: {hello: 500ms}}\nsteps: [measure]", "line 3: FRR would reject hello 0.5 s"),
        ("lab:\n  timers:\n    bfd_interval: 1ms\nsteps: [measure]", "line 5: FRR would reject"),
        ("lab: {timers: {hello: 10}}\nsteps: [measure]", "line 3: .*Make dead longer"),
        ("lab: {timers: {helo: 2}}\nsteps: [measure]", 'line 3: .*Did you mean "hello"'),
        ("lab: {timers: quick}\nsteps: [measure]", "line 3: .*fast"),
        ("steps:\n- fail: {}", "line 4: .*one of link, router and srlg"),
        ("steps:\n- fail: {srlg: duct}", "line 4: no shared-risk group"),
        ("steps:\n- drain: {router: KSCY}", 'line 4: .*Did you mean "KSCYng"'),
        (
            "steps:\n- fail: {router: KSCYng}\n- restore: {router: DNVRng}",
            "line 5: .*In force: router KSCYng",
        ),
        ("steps:\n- fail: {router: KSCYng}\n- flap: {link: [KSCYng, DNVRng]}", "line 5: .*cannot flap"),
        ("steps:\n- sweep: {kinds: srlgs}", "line 4: .*no such failure"),
        ("steps:\n- optimize: {target: 0.5}", "line 4: .*below the LP bound"),
        ("steps:\n- optimize: {pin: [CHINng, IPLSng]}", "line 4: .*is a router, not a link"),
        ("steps:\n- measure: a\n  expect: {mlu: < 90}", "line 5: .*Write 90% or 0.9"),
        ("steps:\n- measure: a\n  expect: {fails: [lods]}", 'line 5: .*Did you mean "loads"'),
        ("steps:\n- measure: a\n  expect: {mlu: > 1}", "line 5: .*quote any value that starts with >"),
        (
            "steps:\n- repairs: {format: Nokia}",
            "line 4: igplab cannot write configuration for Nokia. Use one of: frr",
        ),
        ("steps:\n- restore", "line 4: .*nothing to restore"),
        ("steps:\n- measure: a\n  expect: {mul: < 1}", 'line 5: .*Did you mean "mlu"'),
        ("steps:\n- measure: a\n  expect: {mlu: 0.9}", "line 5: .*not a condition"),
        ("steps:\n- measure: a\n  expect: {convergence: < 1s}", "line 5: measure has no figure"),
        ("steps:\n- expect: {mlu: < 1}", "line 4: .*no figures"),
    ],
)
def test_faults_are_found_on_reading_with_their_line(write, rest, message):
    with pytest.raises(igplab.InputError, match=message):
        read_scenario(write("s.yaml", HEAD + rest))


@pytest.mark.parametrize(
    ("figure", "text", "value", "passed"),
    [
        ("mlu", "<= 1.2", 1.2000000000000002, True),
        ("mlu", "< 1.2", 1.1999999999999997, False),
        ("mlu", "70%..80%", 0.81, False),
        ("convergence", "< 500ms", 0.4, True),
        ("convergence", "< 500ms", 0.6, False),
        ("unrouted", "> 1G", 1001, True),
        ("changes", "2", 2, True),
        ("loss", "0", 1e-6, False),
    ],
)
def test_conditions_judge_the_measured_figure_before_the_predicted(figure, text, value, passed):
    metric = next(spec.metrics[figure] for spec in STEPS.values() if figure in spec.metrics)
    check = parse_expectation(figure, metric, text).judge(
        {"measured": {figure: value}, "predicted": {figure: 0}}
    )
    assert (check.passed, check.basis) == (passed, "measured")
