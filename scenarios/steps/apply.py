"""`apply`: roll out the optimizer's weights, or those of a file or a rule, and roll back if a stage fails."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace

from optimizer.rollout.stages import Stage, plan_rollout
from optimizer.search.plan import changes_between
from scenarios.results.check import Check, first_few
from scenarios.results.serialize import Record, figures, stage_record
from scenarios.steps.base import ParseContext, RunState, StepSpec
from scenarios.validation.convergence_window import weight_window
from scenarios.validation.events import check_window, probe_record
from scenarios.validation.loads import check_routes
from testbed.lab import Lab
from testbed.measure.results import Convergence
from topologies.basics.errors import InputError, LabError, error_context
from topologies.basics.log import pluralize, progress
from topologies.files.yaml_document import Section
from topologies.model.network import Weights
from topologies.weights import read_weight_changes


class RolloutOptions(Section):
    staged: bool = True
    traffic: bool = False


class _Options(RolloutOptions):
    weights: str | None = None


@dataclass(frozen=True)
class Apply:
    name: str
    given: Mapping[int, int] | None
    staged: bool
    traffic: bool

    def weights(self, state: RunState) -> Weights:
        if self.given is None:
            return state.plan.weights if state.plan else state.weights
        return tuple(self.given.get(arc, weight) for arc, weight in enumerate(state.weights))

    def run(self, state: RunState) -> Record:
        before, wanted = state.predict(), self.weights(state)
        changes = changes_between(state.network, state.weights, wanted)
        stages = plan_rollout(before, wanted, loop_free=True) if self.staged else ()
        window = weight_window(state.timers, state.allowance, several=not self.staged)
        predicted = figures(replace(state, weights=wanted).predict()) | {
            "changes": len(changes),
            "window": list(window),
        }
        predicted |= {"worst_mlu": max(stage.mlu for stage in stages)} if stages else {}
        record: Record = {
            "predicted": predicted,
            "changes": list(map(asdict, changes)),
            "rollout": list(map(stage_record, stages)),
        }
        if state.lab is None:
            state.weights = wanted
            return record
        progress(
            f"Setting {pluralize(len(changes), 'weight')} with vtysh, in {pluralize(len(stages) or 1, 'stage')}"
        )
        lab = state.lab
        traffic = state.demands if self.traffic else None
        with lab.probing(traffic, rate=state.settings.probe_rate, in_proportion=True) as results:
            done, rollout = roll_out(state, lab, settings_of(state, stages) or [wanted])
        for row, convergence in zip(record["rollout"], done, strict=False):
            row["convergence"] = convergence.seconds
        slowest_first = sorted(done, key=lambda it: -it.seconds)
        windows = [check_window(window, it) for it in slowest_first if it.route_changes]
        checks = [rollout, *sorted(windows, key=lambda check: check.passed)[:1]]
        measured: Record = {
            "convergence": max((convergence.seconds for convergence in done), default=0.0),
            "route_changes": sum(convergence.route_changes for convergence in done),
            "rolled_back": not rollout.passed,
        }
        for probes in results:
            measured |= probe_record(state.network, probes) | {"loss": probes.lost / probes.sent}
            if self.staged:
                lost = sum(outage.lost for pair, outage in probes.pairs.items() if before.has_path(*pair))
                checks.append(
                    Check("hitless", not lost, f"{lost:,} of {probes.sent:,} packets were lost on the way")
                )
        return record | {"measured": measured, "checks": list(map(asdict, checks))}


def settings_of(state: RunState, stages: Sequence[Stage]) -> list[Weights]:
    settings = [state.weights]
    for stage in stages:
        tied = state.network.tied[stage.arc]
        settings.append(tuple(stage.new if arc in tied else old for arc, old in enumerate(settings[-1])))
    return settings[1:]


def roll_out(state: RunState, lab: Lab, settings: Sequence[Weights]) -> tuple[list[Convergence], Check]:
    """A stage fails if a router refuses it, OSPF does not converge, or any route is not the predicted one."""
    passed, done = [state.weights], []
    for number, weights in enumerate(settings, 1):
        progress(f"Stage {number} of {len(settings)}", passing=True)
        lab.rest()
        try:
            done.append(lab.apply(weights))
            problems = check_routes(
                replace(state, weights=weights).predict(), lab.read_next_hops()
            ).mismatched
        except LabError as error:
            problems = (str(error),)
        if problems:
            progress(f"Stage {number} failed. Rolling back")
            # The way back passes the same settings, so it is as free of loops as the way there.
            for earlier in reversed(passed):
                lab.apply(earlier)
            return done, Check(
                "rollout",
                False,
                f"stage {number} of {len(settings)} failed, and all were rolled back: {first_few(problems)}",
            )
        passed.append(weights)
    state.weights = passed[-1]
    return done, Check(
        "rollout",
        True,
        f"after each of {pluralize(len(settings), 'stage')}, all routes were the predicted ones",
    )


def _read(reading: ParseContext) -> Apply:
    options, state = reading.options(_Options), reading.state
    if options.weights is None:
        if "optimize" not in reading.kinds_before:
            raise InputError(
                "there are no weights to apply. Put an optimize step first, or give {weights: FILE}.",
                reading.place(),
            )
        return Apply("optimized weights", None, options.staged, options.traffic)
    with error_context(reading.place("weights")):
        given = read_weight_changes(options.weights, state.network, seed=state.seed, folder=reading.folder)
    step = Apply(options.weights, given, options.staged, options.traffic)
    state.weights = step.weights(state)
    return step


APPLY = StepSpec(
    _read,
    ("mlu", "worst_mlu", "phi_star", "changes", "convergence", "outage", "lost", "reordered", "ttl_expired"),
    (_Options,),
)
