"""The options of the online controller."""

from dataclasses import dataclass, field

from optimizer.options.constraints import Constraints
from optimizer.options.declaration import check_options, option
from optimizer.options.values import COUNT, FLAG, POSITIVE_COUNT, POSITIVE_SHARE, SHARE, Values
from topologies.basics.registry import Registry

ONLINE_METHODS = Registry(
    "online method",
    {
        "outlook": "optimizer.online.scenario_based:ScenarioBasedPolicy",
        "vallet-brun": "optimizer.online.vallet_brun:ValletBrun",
    },
)
"""Where each `OnlineMethod` is defined. A method is imported only when it is used."""

LOAD_TOLERANCE = 0.1
"""By how much of a counted load the predicted one may be off. Flow records leave out link-layer headers."""
NOISE = 0.03
"""The standard deviation of a counter's error, as a share of its reading."""
OUTLOOK_THRESHOLD = 0.004
"""The gain that `outlook` requires for each changed weight, when none has changed lately."""
VALLET_BRUN_THRESHOLD = 0.02
_GAINS = f"{OUTLOOK_THRESHOLD:.1%}, or {VALLET_BRUN_THRESHOLD:.0%} for vallet-brun"


@dataclass(frozen=True)
class ControllerOptions:
    """When and how far a `Controller` changes weights. A value out of range is an `InputError`."""

    method: str = option("outlook", Values("text", names=ONLINE_METHODS), "NAME", "The online method.")
    max_changes: int = option(10, POSITIVE_COUNT, "K", "Change at most K weights in one decision.")
    threshold: float | None = option(None, SHARE, "SHARE", "The least gain that is worth a change.", _GAINS)
    gamma: float = option(0.25, SHARE, "SHARE", "How far each estimated demand may be off.")
    hold: int = option(12, COUNT, "N", "Do not undo a change for this many intervals.")
    noise: float = option(NOISE, POSITIVE_SHARE, "SHARE", "How far a counter may be off.")
    advise: bool = option(False, FLAG, None, "Propose changes, and apply none.")
    seed: int = option(1, COUNT, "N", "The seed of the controller's random choices.")
    constraints: Constraints = field(default_factory=Constraints)

    def __post_init__(self) -> None:
        check_options(ControllerOptions, self)
