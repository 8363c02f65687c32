"""The shape of result.json, and of the documents that commands print with `--json`.

The keys are a contract with users' scripts: add to them, and rename or remove none. `igplab schema result`
is generated from these classes, and publishes their docstrings. Utilization and loss are fractions, rates are
in Mbit/s, and times are in seconds. An arc is one direction of a link, and MLU is the maximum link utilization.
"""

from collections.abc import Sequence
from typing import Literal, NotRequired, TypeVar, cast

from typing_extensions import TypedDict  # pydantic reads typing's own only from Python 3.12.

FORMAT = 1
"""The version of result.json's format."""

Basis = Literal["measured", "predicted"]
"""Where a figure comes from: from routers, or from the model."""

Witness = Literal["model", "lab", "routers"]
"""Who says what routing does: the model, the lab's FRR routers, or the tables of the user's own routers."""

_Result = TypeVar("_Result")


def from_attributes(result_type: type[_Result], source: object) -> _Result:
    """Fill every key of a TypedDict from the attribute of the same name in `source`."""
    return cast(_Result, {key: getattr(source, key) for key in result_type.__annotations__})


class CheckResult(TypedDict):
    """One check of a step."""

    name: str
    passed: bool
    detail: str
    basis: NotRequired[Basis]
    """Whether the check judged the routers or the model alone. Results of igplab 0.1.0 do not have it."""


class RouterPair(TypedDict):
    """Two routers, in the direction of the traffic."""

    source: str
    target: str


class ArcName(RouterPair):
    """One direction of a link."""

    link: str


class ArcState(ArcName):
    """An arc with its weight and capacity, and whether its link is up."""

    weight: int
    capacity: float
    up: bool


class ArcResult(ArcState):
    """An arc's utilization as predicted and, in a lab, as measured."""

    predicted: float
    measured: NotRequired[float]
    tolerance: NotRequired[float]
    """How far the measured utilization may be from the predicted one."""
    drops: NotRequired[bool]
    """If links are shaped, whether the arc is predicted to drop traffic."""
    predicted_ends: NotRequired[list[float]]
    """On a LAN, the utilization of the sending and of the receiving interface, each with all its traffic."""
    measured_ends: NotRequired[list[float]]


class ArcLoad(ArcState):
    """An arc's predicted load, as `igplab evaluate --json` prints it."""

    load: float
    utilization: float


class WeightChange(ArcName):
    """An arc's old and new weight."""

    old: int
    new: int


class PlannedStage(WeightChange):
    """One stage of a rollout, with the predicted MLU after it."""

    mlu: float
    final: bool
    """False for an intermediate weight, which is there to avoid a micro-loop."""
    loop_free: bool


class StageResult(PlannedStage, total=False):
    """One stage of a rollout and, in a lab, the measured convergence time after it."""

    convergence: float


class RouteCounts(TypedDict):
    """How many routes were compared with the model's, and how many had other next hops."""

    checked: int
    mismatched: int


class LoadMetrics(TypedDict, total=False):
    """What the model predicts for one traffic matrix under one set of weights."""

    mlu: float | None
    """Null only where `igplab online --counters` had no complete counters."""
    phi: float
    """The congestion cost of Fortz and Thorup."""
    phi_star: float
    """That cost, normalized. The network is congested above 10.67."""
    unrouted: float
    """The demand that has no path."""
    loss: float
    flow: float
    """The sum of all arcs' loads."""
    fu: float
    """The share of all capacity that is used."""
    no: int
    """The number of overloaded arcs."""
    fe: float
    """The extra capacity that would end all overload, as a share of all capacity."""
    headroom: float | None
    """The factor by which all demands can grow before the network is congested."""


class OnlineMetrics(TypedDict, total=False):
    """Totals over the intervals of an online run. The static ones are for weights that never change."""

    mean_mlu: float | None
    peak_mlu: float | None
    static_mean_mlu: float | None
    static_peak_mlu: float | None
    mean_bound: float
    changes: int
    epochs_with_changes: int


class MicroLoop(TypedDict):
    """The routers among which traffic to one destination may loop during convergence."""

    destination: str
    routers: list[str]


class PredictedMetrics(LoadMetrics, OnlineMetrics, total=False):
    """The figures of a step that come from the model."""

    demand: float
    offered_mlu: float
    """With shaped links, the MLU if no packet were dropped."""
    delivered_rate: float
    worst_delay: float
    """The one-way delay of the pair of routers that is furthest apart on these routes."""
    mlu_before: float
    worst_mlu: float
    """The highest MLU over the step's failures, traffic matrices or rollout stages."""
    gap: float | None
    """How far the objective is above its lower bound, as a fraction of the bound."""
    window: list[float]
    """The earliest and the latest time at which the timers allow the last route change."""
    changed_routes: int
    routers: dict[str, list[str]]
    """For each router, the destinations whose routes change."""
    demands_hit: int
    hit: list[list[str]]
    """The first 200 pairs of routers whose traffic crossed a failed link."""
    loops: list[MicroLoop]


class PairOutage(TypedDict):
    """What happened to the probes of one pair of routers."""

    lost: int
    reordered: int
    seconds: float
    open_ended: bool
    """True if the pair had no path when the probes started or stopped."""


class PairResult(RouterPair, PairOutage):
    """A pair of routers that lost probes or received them out of order."""


class ReplayMetrics(TypedDict, total=False):
    """What the interface counters showed after one replay of the traffic matrix."""

    mlu: float
    loss: float
    sent: int
    delivered: int
    control_packets: int
    seconds: float
    flows: int | None


class MeasuredDelay(RouterPair):
    """A pair's one-way delay on its slowest flow, and the sum over its slowest predicted path."""

    delay: float
    predicted: float


class MeasuredMetrics(ReplayMetrics, OnlineMetrics, total=False):
    """The figures of a step that come from the routers and from test packets."""

    worst_error: float
    """The largest difference from a predicted load, as a fraction of the largest predicted load."""
    polarised: int
    """The number of routers with an ECMP split that chance does not explain."""
    imbalance: float
    worst_delay: float
    delays: list[MeasuredDelay]
    convergence: float
    """The time from the event to the last route change. Of repeats, it is the median."""
    command_seconds: float
    route_changes: int
    changed_routes: int
    routers: dict[str, float]
    """The time of each router's last route change."""
    samples: list[float]
    spread: list[float]
    rolled_back: bool
    probes: int
    resolution: float
    """The time between two probes of one flow, which limits how exactly an outage is known."""
    outage: float
    outage_samples: list[float]
    lost: int
    reordered: int
    ttl_expired: int
    demands_hit: int
    pairs: list[PairResult]


class TimelineEvent(TypedDict):
    """When a router originated an update (detection), first received one (flooding) or last changed a route."""

    time: float
    event: str
    router: str
    detail: str


class SplitResult(TypedDict):
    """One router's measured ECMP split toward one destination."""

    router: str
    destination: str
    via: list[str]
    packets: list[int]
    shares: list[float]
    imbalance: float
    chance: float
    """An upper bound on the probability that even hashing gives so uneven a split."""
    polarised: bool


class ExitLoad(TypedDict):
    """The predicted traffic to a destination that leaves the network at one router."""

    destination: str
    router: str
    load: float


class RoutingRemarks(TypedDict, total=False):
    """Where the traffic of a prediction leaves, and what is in doubt. Each key is absent if it would be empty."""

    exits: list[ExitLoad]
    """Each exit of the destinations that have several. A failure lists only the destinations that it moves."""
    caveats: list[str]
    """Forwarding loops, discarded traffic, and ties that an ECMP limit leaves open."""


class FailureResult(RoutingRemarks):
    """The predicted effect of one failure and, in a lab, the measured one."""

    name: str
    kind: str
    mlu: float
    unrouted: float
    cuts_off: bool
    busiest: ArcName
    time: NotRequired[str]
    """Of several traffic matrices, the one under which this failure is worst."""
    loss: NotRequired[float]
    offered_mlu: NotRequired[float]
    measured: NotRequired[MeasuredMetrics]
    routes: NotRequired[RouteCounts]
    passed: NotRequired[bool]


class DelayResult(RouterPair):
    """A pair's predicted delay on its slowest equal-cost path, the shortest that is possible, and its limit."""

    delay: float
    shortest: float
    limit: float | None


class DelaySummary(TypedDict):
    """The slowest pair, the pair that is furthest apart, and the first 500 pairs that exceed their limit."""

    slowest: DelayResult
    lowest_limit: float
    furthest: DelayResult
    has_limit: bool
    late_pairs: int
    late: list[DelayResult]


class SeriesResult(TypedDict):
    """The predicted MLU for each traffic matrix of a series."""

    times: list[str]
    mlus: list[float]
    mean_mlu: float


class GoldResult(TypedDict):
    """The predicted MLU of gold traffic alone, and its cap."""

    mlu: float | None
    cap: float


class NoiseResult(TypedDict):
    """The predicted MLU over random draws, in which each demand is off by up to `spread`."""

    spread: float
    draws: int
    mean_mlu: float
    worst_mlu: float
    mlu_95: float


class HotSpotResult(TypedDict):
    """The predicted MLU if all traffic to one router is multiplied."""

    router: str
    mlu: float
    busiest: ArcName


class WorstCase(TypedDict, total=False):
    """The worst predicted state of one set of weights, and whether all delay and gold limits are met."""

    worst_mlu: float
    worst_failure: str | None
    worst_time: str
    within_limits: bool


class AssessmentResult(WorstCase, total=False):
    """How one set of weights is predicted to hold under failures, other traffic and limits."""

    mlu: float
    idle_links: list[str]
    failures: list[FailureResult]
    series: SeriesResult
    delay: DelaySummary
    gold: GoldResult
    noise: NoiseResult
    hot_spot_factor: float
    hot_spots: list[HotSpotResult]


class Robustness(WorstCase, total=False):
    """How the weights hold before and after a search."""

    failure_weight: float
    worst_bound: float
    worst_bound_is_exact: bool
    assessment_before: AssessmentResult
    assessment: AssessmentResult


class BoundedValue(TypedDict, total=False):
    """An objective's predicted value, and the lower bound that no routing can beat."""

    value: float
    bound: float | None
    bound_is_exact: bool
    """False if the linear program (LP) ran out of time. The bound still holds, but is weaker."""


class SearchStatistics(BoundedValue, total=False):
    """What a search minimized, and how long it took."""

    objective: str
    method: str
    gap: float | None
    evaluations: int
    search_seconds: float
    tidy_seconds: float
    """The time spent on reverting changes that gain nothing."""
    interrupted: bool


class BottleneckResult(TypedDict):
    """The links of which any routing fills at least one to the LP bound."""

    links: list[str]
    upgrade: list[str]
    """Links whose doubled capacity would lower the LP bound by at least 1%, if any were found."""
    upgraded_bound: float | None


class SearchLimits(SearchStatistics, total=False):
    """What keeps a search's result from being better."""

    restrictions: list[str]
    """Those of `safe`, `max_changes`, `target` and `constraints` that were given."""
    bottleneck: BottleneckResult
    ecmp_bound: float
    """With `certify`, a value that no weights in their ranges can beat."""
    optimal: bool
    """With `certify`, whether it is proved that no weights are better by more than a millionth."""
    not_covered: list[str]
    """What that proof had to leave out."""


class TradeOffPoint(TypedDict):
    """The best weights that a search found with at most `max_changes` changes."""

    max_changes: int
    value: float
    mlu: float
    changes: list[WeightChange]
    worst_mlu: float
    stages: NotRequired[int | None]
    """Of a safe plan, the stage of its rollout after which these weights are in force. It is safe to stop there."""
    link_failure_mlu: NotRequired[float | None]
    """Of a safe plan, the MLU in the worst link failure under these weights."""


class WorstFailureResult(TypedDict):
    """The single link failure with the highest predicted MLU."""

    name: str
    mlu: float


class MovedDemandResult(RouterPair):
    """A demand whose paths change, and the delay on its slowest path. That is null if links have no delays."""

    demand: float
    delay_before: float | None
    delay_after: float | None


class MovedExitResult(TypedDict):
    """The traffic to a destination that leaves the network at one router, before and after a change."""

    destination: str
    router: str
    before: float
    after: float


class RiskNoteResult(TypedDict):
    """One risk in words. It is a `warning` if it breaks a rule of a safe plan, or is not known."""

    topic: str
    text: str
    warning: bool


class RolloutRisks(TypedDict):
    """The predicted risks on the way. Each MLU is the highest under any of the traffic matrices."""

    start_mlu: float
    peak_mlu: float | None
    """Null if the change is too large to evaluate each stage."""
    peak_stage: int | None
    may_loop: int
    """The number of stages that were not shown to be free of micro-loops."""
    lost_on_the_way: float


class RisksResult(RolloutRisks):
    """The predicted risks of a change of weights. Each list of pairs has at most 200."""

    failure_before: WorstFailureResult | None
    """Null if the network is too large to evaluate every link failure."""
    failure_after: WorstFailureResult | None
    losing_failures: list[str]
    """The link failures that lose more traffic under the new weights than under the old."""
    cut_off: list[RouterPair]
    late: list[DelayResult]
    """The pairs that exceed their delay limit, and did not before."""
    moved_demands: int
    moved_rate: float
    moved: list[MovedDemandResult]
    """Those whose delay grows most come first."""
    exits: list[MovedExitResult]
    unconfirmed_splits: list[str]
    """The routers that must split more traffic over equal-cost paths, and are not known to."""
    notes: list[RiskNoteResult]


class SearchResult(SearchLimits, Robustness, total=False):
    """The weight changes that a search found."""

    changes: list[WeightChange]
    rollout: list[StageResult]
    trade_off: list[TradeOffPoint]
    risks: RisksResult
    """Absent if nothing changes."""
    safe: bool
    """Whether the risks are within the rules of a safe plan, whichever search found it."""
    target: float
    reached_target: bool | None
    dual: float
    duality_gap: float | None


class EvaluationResult(LoadMetrics, RoutingRemarks):
    """What `igplab evaluate --json` prints."""

    routers: list[str]
    demand: float
    arcs: list[ArcLoad]


class PlanResult(SearchResult):
    """What `igplab optimize --json` prints."""

    before: EvaluationResult
    after: EvaluationResult


class SearchOutcome(BoundedValue, WorstCase, total=False):
    """One search among many, or the `error` that says why no weights can meet its limits."""

    mlu: float
    unrouted: float
    changes: int
    idle_links: list[str]
    slowest_delay: float
    late_pairs: int
    gold_mlu: float | None
    error: str


class VariantResult(SearchOutcome):
    """One what-if variant, under the present weights and after a search."""

    name: str
    mlu_before: float
    worst_mlu_before: float


class SweepPoint(SearchOutcome):
    """One combination of settings in a parameter sweep."""

    settings: dict[str, float]
    weights: NotRequired[list[int]]


class UpgradeResult(TypedDict):
    """What the objective is predicted to gain if one link is upgraded to `capacity`."""

    link: str
    capacity: float
    value_before: float
    value: float
    mlu: float
    worst_mlu: float
    gain: float


class RepairEffect(TypedDict):
    """The predicted MLU in one failure or hot spot, without and with its repair."""

    name: str
    mlu_before: float
    mlu: float
    gain: float
    bound: float | None
    bound_is_exact: bool
    unrouted: float


class RepairResult(RepairEffect):
    """One entry of a repair book, with the configuration that applies it and that rolls it back."""

    kind: str
    changes: list[WeightChange]
    change: str
    rollback: str


class CounterResidual(TypedDict):
    """A counter's rate, and the rate that the estimated traffic matrix would give it."""

    counter: str
    counted: float
    explained: float


class FitQuality(TypedDict, total=False):
    """How well an estimated traffic matrix explains the counters."""

    error: float
    consistent: bool
    counters: int
    missing: int
    worst: CounterResidual


class FitResult(FitQuality, total=False):
    """A fit, with the traffic that the estimate leaves out and, where the true matrix is known, its error."""

    local: float
    unrouted: float
    demand_error: float
    true_mlu: float
    """The predicted MLU of the new weights under the true traffic matrix."""


class IntervalFit(FitResult):
    """One interval of a table of counters. `trouble` lists its anomalies."""

    time: str
    total: NotRequired[float]
    trouble: list[str]


class EstimatedDemand(RouterPair):
    """The estimated mean demand of one pair."""

    demand: float


class EstimateResult(TypedDict):
    """What `igplab estimate --json` prints."""

    routers: list[str]
    matrices: int
    total: float
    fit: FitQuality
    local: float
    unrouted: float
    demands: list[EstimatedDemand]
    intervals: list[IntervalFit]


class IntervalMetrics(TypedDict, total=False):
    """How one interval of an online run went. The controller never sees these figures."""

    mlu: float | None
    """Predicted, except with recorded counters, which give it directly."""
    static_mlu: float
    demand: float
    unrouted: float
    bound: float
    bound_is_exact: bool
    measured_mlu: float
    convergence: float
    rolled_back: bool


class IntervalResult(IntervalMetrics):
    """The controller's decision at the end of one interval. It is also one line of decisions.jsonl."""

    interval: int
    time: str
    action: str
    reason: str
    changes: list[WeightChange]
    proposed: NotRequired[list[WeightChange]]
    expected_mlu: float | None
    fit_error: float | None
    down: list[str]


class OnlineResult(OnlineMetrics):
    """What `igplab online --json` prints."""

    method: str
    skipped: int
    net_changes: list[WeightChange]
    weights: list[int]
    steps: list[IntervalResult]


class NextHopResult(TypedDict):
    """One next hop: the neighbour, the interface that leads to it, and its address. Null is not known."""

    router: str | None
    interface: str | None
    address: str | None


class ForwardingResult(TypedDict):
    """Where a route comes from, the metric that its router shows, and where it sends traffic."""

    kind: str
    cost: int | None
    next_hops: list[NextHopResult]
    ties: NotRequired[list[NextHopResult]]
    """All equal-cost next hops, if they are more than the router's ECMP limit."""


class RouteResult(ForwardingResult):
    """One predicted route of one router."""

    router: str
    prefix: str


class RoutesResult(TypedDict):
    """What `igplab routes --json` prints."""

    routes: list[RouteResult]
    not_modelled: list[str]


class MismatchResult(TypedDict):
    """A route in which a router's own table differs from the model's. Null means that there is no route."""

    router: str
    prefix: str
    predicted: ForwardingResult | None
    actual: ForwardingResult | None
    cause: str


class ProgressResult(TypedDict):
    """How far the routers are in a change of weights. Each list names interfaces, as "A → B"."""

    found: bool
    """Whether some state of the change gives exactly the routers' tables."""
    stages: int | None
    """The number of steps in the change. Null if their order is not known."""
    matching: list[int]
    """The steps after which the tables would be as they are. 0 is before the first."""
    made: list[str]
    under_way: list[str]
    not_made: list[str]
    unknown: list[str]
    """The interfaces for which the tables would be the same either way."""
    text: str


class VerificationResult(TypedDict):
    """What `igplab verify --json` prints."""

    passed: bool
    checked: int
    """The number of routes that were compared."""
    routers: int
    """The number of routers whose tables were compared."""
    differing: int
    """The number of routes that differ. In a run's result, `mismatched` has only the first 1,000."""
    mismatched: list[MismatchResult]
    not_checked: list[str]
    not_modelled: list[str]
    stage: NotRequired[ProgressResult]
    """Present with `--weights` that differ from the network's own."""


class PathNextHop(TypedDict):
    """A neighbour that a router forwards to, with the link and the router's own interface."""

    router: str
    link: str
    interface: str | None


class ShorterPathResult(TypedDict):
    """A shorter path that a router does not take. `length` and `taken` are the sums of both paths' weights."""

    routers: list[str]
    length: int
    taken: int


class PathHopResult(TypedDict):
    """One router on a path, the share of the traffic that reaches it, and the route that it matches, if any."""

    router: str
    share: float
    prefix: str | None
    kind: str | None
    cost: int | None
    next_hops: list[PathNextHop]
    shorter: NotRequired[ShorterPathResult]
    text: str
    remark: str


class ExitShare(TypedDict):
    """The share of a pair's traffic that arrives, or leaves the network, at one router."""

    router: str
    share: float


class PathResult(RouterPair):
    """What `igplab path --json` prints."""

    delivered: float
    exits: list[ExitShare]
    hops: list[PathHopResult]


class DestinationRoutes(TypedDict):
    """Every router's route to one destination. Routers and arcs are given by their numbers."""

    name: str
    exits: list[int]
    looping: list[int]
    routes: str
    """One entry for each router, separated by ";". Its fields are separated by single spaces, and empty ones at the
    end are left out: the route in words (a text's number), the next hops' arcs, the prefix (a text's number), the
    cost, a remark (a text's number), a shorter path's arcs, its length, and the length of the path taken."""


class StoredRoutes(TypedDict):
    """The predicted routes from which the report's map draws and explains paths."""

    texts: list[str]
    destinations: list[DestinationRoutes]
    left_out: int
    """How many destinations are not listed. A large network keeps only those with the most traffic."""


class ExpectedRoute(TypedDict):
    """A route that a step is predicted to change, with the neighbours that it leads to before and after."""

    router: str
    destination: str
    before: list[str]
    after: list[str]


class ExpectedLoad(ArcName):
    """An arc's predicted utilization before and after a step, and its load afterwards."""

    before: float
    after: float
    load: float


class StepTarget(TypedDict):
    """The interface that one step configures, its old and new metric, and the predicted MLU afterwards."""

    router: str
    link: str
    interface: str | None
    address: str | None
    old: int | None
    new: int | None
    mlu: float
    final: bool
    loop_free: bool
    show: str
    """The command that prints the new metric."""


class RequestStep(StepTarget):
    """One step of a change request. `routes` and `loads` have the first five that change."""

    toward: list[str]
    platform: str
    commands: list[str]
    remarks: list[str]
    undo: list[str]
    undo_remarks: list[str]
    changed_routes: int
    routes: list[ExpectedRoute]
    loads: list[ExpectedLoad]


class ChangeRequestResult(TypedDict):
    """A change for the user's own routers, from which change-request.html is made."""

    purpose: str
    assumptions: list[str]
    arcs_before: list[ArcResult]
    arcs_after: list[ArcResult]
    steps: list[RequestStep]
    change: str
    rollback: str


class StepResult(SearchResult, RoutingRemarks, total=False):
    """One step of a run. A step fills in the parts that it has, and the report draws each part that it finds.

    The runner adds `kind`, `name`, `skipped` and `seconds`, and the results of `expect` to `checks`.
    """

    kind: str
    name: str
    description: str
    """What the scenario says about the step."""
    checks: list[CheckResult]
    skipped: list[str]
    """The conditions of `expect` for which the run had no figure."""
    seconds: float
    predicted: PredictedMetrics
    measured: MeasuredMetrics
    arcs: list[ArcResult]
    arcs_before: list[ArcResult]
    forwarding: StoredRoutes
    """Absent where all paths follow from the weights alone."""
    forwarding_before: StoredRoutes
    exits_before: list[ExitLoad]
    drained: list[str]
    routes: RouteCounts
    verification: VerificationResult
    splits: list[SplitResult]
    faults: list[str]
    timeline: list[TimelineEvent]
    failures: list[FailureResult]
    estimate: FitResult
    counters: str
    intervals: list[IntervalResult]
    mlu: float
    hot_spot_factor: float | None
    format: str
    repairs: list[RepairResult]
    variants: list[VariantResult]
    upgrades: list[UpgradeResult]
    over: dict[str, list[float]]
    points: list[SweepPoint]
    change_request: ChangeRequestResult


class RouterResult(TypedDict):
    """A router, and its place on the map if the input gave one."""

    name: str
    position: Sequence[float] | None
    border: NotRequired[bool]
    """Present for an OSPF area border router, and for an IS-IS router that is in both levels."""
    drained: NotRequired[Literal["max-metric", "overloaded"]]
    exit_for: NotRequired[list[str]]
    """The first four groups, default and external routes, and anycast prefixes whose traffic can leave here."""
    exit_count: NotRequired[int]


class AreaResult(TypedDict):
    """An OSPF area, IS-IS's level 2, or one of its level 1 areas, which is named by its area address."""

    name: str
    type: str
    """backbone, normal, stub, totally stubby, NSSA, totally stubby NSSA, level 1 or level 2."""
    routers: list[str]
    links: list[str]


class LanResult(TypedDict):
    """A broadcast or point-to-multipoint segment, and the links that stand for its pairs of neighbours."""

    name: str
    type: str
    links: list[str]


class VirtualLinkResult(TypedDict):
    """An OSPF virtual link between two routers, across a transit area."""

    first: str
    second: str
    area: str


class NetworkResult(TypedDict):
    """The network of a run."""

    name: str
    geographic: bool
    routers: list[RouterResult]
    links: int
    areas: NotRequired[list[AreaResult]]
    """Present if there are several."""
    lans: NotRequired[list[LanResult]]
    virtual_links: NotRequired[list[VirtualLinkResult]]


class Answer(TypedDict):
    """Yes or no, or null if the run cannot say, and the reason."""

    answer: bool | None
    detail: str


class Answers(TypedDict):
    """The two questions that `passed` does not tell apart. Neither changes it, or the exit status."""

    matched_model: Answer
    """Whether the routers did what the model predicted."""
    within_limits: Answer
    """Whether, from the first change of weights on, no link was over capacity and all traffic had a path, and whether
    the conditions of `expect` and the limits on delay and gold traffic held."""


class RunEnding(TypedDict, total=False):
    """Why a run did not reach its end."""

    error: str
    bad_input: bool
    interrupted: bool
    unsaved: bool
    kept: str
    """The name of the lab that `--keep` left running."""


class RunResult(RunEnding):
    """The result of a scenario. In a folder's results, one that never started lacks the optional keys."""

    format: NotRequired[int]
    command: NotRequired[str]
    scenario: str
    source: NotRequired[str]
    """The scenario's text or the command line, with which the run can be repeated."""
    passed: bool
    answers: NotRequired[Answers]
    incomplete: NotRequired[bool]
    environment: NotRequired[dict[str, str | int | bool | dict[str, float | bool]]]
    """The `backend`, the `seed`, the lab's settings, and the versions of igplab, FRR and the kernel."""
    timings: dict[str, float]
    notes: NotRequired[list[str]]
    witnesses: NotRequired[list[Witness]]
    not_modelled: NotRequired[list[str]]
    """What was read and could move traffic, but was left out of the model or the lab. The verdict does not cover it."""
    network: NotRequired[NetworkResult]
    steps: list[StepResult]
