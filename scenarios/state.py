"""The state of a scenario between two steps."""

from collections.abc import Callable
from dataclasses import dataclass, field

from optimizer.planning.repairs import RepairBook
from optimizer.routing.loss import with_drops
from optimizer.routing.prediction import Prediction, predict
from optimizer.search.plan import Plan
from scenarios.platforms import PlatformDifferences
from scenarios.results.serialize import prediction_step
from scenarios.results.types import IntervalResult, StepResult
from scenarios.settings import LabSettings
from scenarios.validation.convergence_window import default_allowance, flooding_time
from testbed.frr.registry import PROTOCOLS
from testbed.frr.timers import Timers
from testbed.lab import Lab
from topologies.model.faults import FailureState, Fault
from topologies.model.network import Network, Weights
from traffic.matrix import Matrix

_SPF_ROUNDS = 6
"""An event makes each router run SPF up to three times, and then install its routes."""


@dataclass
class RunState:
    """The network, traffic, weights and faults now in force. Nothing here is ever read back from the lab."""

    network: Network
    demands: Matrix
    weights: Weights
    seed: int
    settings: LabSettings
    timers: Timers
    faults: frozenset[Fault] = frozenset()
    hot_spot: str | None = None
    plan: Plan | None = None
    """What the last `optimize` step found."""
    book: RepairBook | None = None
    """What the last `repairs` step found."""
    lab: Lab | None = None
    """None when the scenario runs on the model alone."""
    risk: float = 0.0
    """One step's share of the probability that a correct lab fails a check by chance."""
    share: tuple[int, int] = (0, 1)
    """Which of how many labs this is, if a failure sweep is shared out."""
    on_decision: Callable[[IntervalResult], None] | None = None
    """Receives each decision of an online controller as it is made."""
    differences: PlatformDifferences = field(default_factory=PlatformDifferences)
    """Where the lab's FRR routers have been predicted to differ from the real ones. Copies of a state share it."""

    @property
    def running_network(self) -> Network:
        """The network that runs. In a lab, all its routers are FRR."""
        return self.lab.network if self.lab else self.network

    def predict(self) -> Prediction:
        """The routes and loads that the model predicts for the running network in this state."""
        real = self.predict_real()
        if self.lab is None or self.lab.network is self.network:
            return real
        in_lab = predict(self.lab.network, self.demands, self.weights, failed=self.faults)
        self.differences.add(real, in_lab, self.lab.left_out(self.demands.targets))
        return in_lab

    def predict_real(self) -> Prediction:
        """The same for the user's own routers, which are what a change is planned for."""
        return predict(self.network, self.demands, self.weights, failed=self.faults)

    def predicted_step(self) -> StepResult:
        """The predicted loads as a step's result. On shaped links they are what is left after drops."""
        prediction = self.predict()
        return prediction_step(prediction, with_drops(prediction) if self.settings.shaping else None)

    @property
    def allowance(self) -> float:
        """The seconds that convergence may take beyond what the timers account for."""
        on_this_host = _SPF_ROUNDS * self.lab.spf_round if self.lab else 0.0
        allowance = self.settings.allowance or max(default_allowance(self.network), on_this_host)
        if self.settings.delay:
            allowance += flooding_time(self.network, FailureState.of(self.faults).down)
        return allowance + PROTOCOLS[self.settings.protocol].lsp_gen_delay
