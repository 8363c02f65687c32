"""The lab that a scenario runs in: a new one, a new one that may stay, or one that is up."""

from dataclasses import asdict, dataclass, replace
from typing import Any

from scenarios.steps.base import RunState
from testbed.backends.registry import BACKEND_CHOICES, create_backend
from testbed.frr.registry import PROTOCOLS
from testbed.frr.timers import Timers
from testbed.lab import Lab
from testbed.persistent.client import PersistentBackend
from testbed.persistent.index import Entry, find_entry, free_name, stored_network
from topologies.basics.errors import InputError, quoted, suggest
from topologies.model.network import Network

_FIXED = ("backend", "protocol", "bfd", "hashing", "capture", "image")
"""What cannot change once a lab is up."""


@dataclass(frozen=True)
class LabOverrides:
    """What the caller asks for, over the scenario's own settings."""

    backend: str | None = None
    image: str | None = None
    protocol: str | None = None
    lab: str | None = None
    """The name of one that is up."""
    keep: str | None = None
    """The name under which a new one may stay."""

    def keeping(self, scenario: str) -> "LabOverrides":
        return replace(self, keep=self.lab or free_name(scenario))

    def __post_init__(self) -> None:
        if self.backend not in (None, *BACKEND_CHOICES):
            raise InputError(
                f"no backend {quoted(self.backend)}. {suggest(str(self.backend), BACKEND_CHOICES)}"
            )
        if self.protocol is not None:
            PROTOCOLS.lookup(self.protocol)


def prepare_lab(state: RunState, venue: LabOverrides) -> PersistentBackend | None:
    """Gives the state its lab, not yet started, and the settings that it has. Returns what holds it, if it may stay."""
    own_image = state.settings.image
    asked = {name: it for name in ("backend", "image", "protocol") if (it := getattr(venue, name))}
    settings = state.settings = state.settings.model_copy(update=asked)
    state.timers, held = settings.chosen_timers(), None
    if venue.lab is not None:
        held = PersistentBackend(_adopt(state, find_entry(venue.lab)))
    elif settings.backend == "model":
        return None
    elif own_image and not venue.image and create_backend(settings.backend, own_image).would_pull_image():
        # Routers hold wide rights, so a file alone must not bring in a stranger's programs.
        raise InputError(
            f"the scenario names the image {quoted(own_image)}, which Docker does not have. A scenario pulls "
            "nothing: if you trust the image, pull it yourself or name it with --image."
        )
    elif venue.keep:
        facts = settings.model_dump(include=set(_FIXED)) | {"timers": asdict(state.timers)}
        held = PersistentBackend(Entry(venue.keep), facts | {"network": stored_network(state.network)})
    options: dict[str, Any] = state.settings.model_dump(
        include={"image", "protocol", "hashing", "shaping", "capture", "patience"}
    )
    backend = held or settings.backend
    state.lab = Lab(
        state.network, state.weights, backend=backend, timers=state.timers, seed=state.seed, **options
    )
    return held


def _shape(network: Network) -> object:
    return network.routers, [(arc.source, arc.target, arc.link) for arc in network.arcs]


def _adopt(state: RunState, entry: Entry) -> Entry:
    """The lab's own settings hold, unless the scenario insists on others."""
    facts, settings, network = entry.read(), state.settings, entry.network()
    if _shape(network) != _shape(state.network):
        raise InputError(
            f"the lab {quoted(entry.name)} has the routers and links of {network.name}, and the scenario those of "
            f"{state.network.name}. Bring a lab up from this scenario's network."
        )
    adopted = settings.model_copy(update={name: facts[name] for name in _FIXED})
    timers = Timers(**facts["timers"])
    other = [it for it in _FIXED if it in settings.model_fields_set and getattr(settings, it) != facts[it]]
    if "timers" in settings.model_fields_set and adopted.chosen_timers() != timers:
        other.append("timers")
    if other and other != ["capture"] * (not settings.capture):
        raise InputError(
            f"the lab {quoted(entry.name)} was started with other settings than this run asks for: "
            f"{', '.join(other)}. Leave those out, or bring a lab up from the scenario."
        )
    state.settings, state.timers = adopted, timers
    return entry
