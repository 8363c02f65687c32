"""Chooses the lab that a scenario runs in: a new one, a new one that may be kept, or one that is already up."""

from dataclasses import asdict, dataclass, replace
from typing import Any

from scenarios.platforms import PlatformDifferences, on_frr
from scenarios.state import RunState
from testbed.addressing import plan_addresses
from testbed.backends.registry import BACKEND_CHOICES, create_backend
from testbed.frr.registry import PROTOCOLS
from testbed.frr.timers import Timers
from testbed.lab import Lab
from testbed.persistent.client import PersistentBackend
from testbed.persistent.index import Entry, find_entry, free_name, stored_network
from testbed.plan.protocols import choose_protocol
from topologies.basics.errors import InputError, check_known, quoted
from topologies.model.network import Network

_FIXED_SETTINGS = ("backend", "protocol", "bfd", "hashing", "capture", "image", "delay")
"""The settings that cannot change once a lab is up."""


@dataclass(frozen=True)
class LabOverrides:
    """What the command line or the caller asks for, in place of the scenario's own lab settings."""

    backend: str | None = None
    image: str | None = None
    protocol: str | None = None
    lab: str | None = None
    """The name of a running lab to use."""
    keep: str | None = None
    """The name under which a new lab is kept if the run fails."""
    delay: bool = False

    def keeping(self, scenario: str) -> "LabOverrides":
        """The same overrides for a lab that is kept if the run fails, under a name taken from the scenario."""
        return replace(self, keep=self.lab or free_name(scenario))

    def __post_init__(self) -> None:
        if self.backend is not None:
            check_known("backend", BACKEND_CHOICES, self.backend)
        if self.protocol is not None:
            PROTOCOLS.lookup(self.protocol)


def prepare_lab(state: RunState, overrides: LabOverrides) -> PersistentBackend | None:
    """Give `state` its final settings and its lab, which is not yet started, unless it runs on the model.

    Returns the lab's backend if the lab may outlive the run.
    """
    # Router containers have wide capabilities, so a scenario file alone must not pull a stranger's image.
    unvetted = None if overrides.image else state.settings.image
    chosen = {
        name: value
        for name in ("backend", "image", "protocol", "delay")
        if (value := getattr(overrides, name))
    }
    settings = state.settings = state.settings.model_copy(update=chosen)
    if "protocol" not in settings.model_fields_set and overrides.lab is None:
        settings = state.settings = settings.model_copy(
            update={"protocol": choose_protocol(state.network, None)}
        )
    state.timers, persistent = settings.chosen_timers(), None
    if overrides.lab is None and settings.backend == "model":
        return None
    network, state.differences = on_frr(state.network), PlatformDifferences()
    if overrides.lab is not None:
        persistent = PersistentBackend(_adopt_settings(state, network, find_entry(overrides.lab)))
    elif unvetted and create_backend(settings.backend, unvetted).would_pull_image():
        raise InputError(
            f"the scenario names the image {quoted(unvetted)}, which Docker does not have. A scenario pulls "
            "nothing: if you trust the image, pull it yourself or name it with --image."
        )
    elif overrides.keep:
        facts = settings.model_dump(include=set(_FIXED_SETTINGS)) | {"timers": asdict(state.timers)}
        facts["network"] = stored_network(network)
        persistent = PersistentBackend(Entry(overrides.keep), facts)
    options: dict[str, Any] = state.settings.model_dump(
        include={"image", "protocol", "hashing", "shaping", "capture", "timeout", "patience", "delay"}
    )
    backend = persistent or settings.backend
    state.lab = Lab(network, state.weights, backend=backend, timers=state.timers, seed=state.seed, **options)
    return persistent


def _topology(network: Network) -> object:
    return network.routers, [(arc.source, arc.target, arc.link) for arc in network.arcs]


def _adopt_settings(state: RunState, wanted: Network, entry: Entry) -> Entry:
    """Take over a running lab's settings. It is an error if the scenario explicitly asks for others."""
    stored: dict[str, Any] = {"delay": False} | entry.read()
    settings, network = state.settings, entry.network()
    if _topology(network) != _topology(state.network):
        raise InputError(
            f"the lab {quoted(entry.name)} has the routers and links of {network.name}, and the scenario those of "
            f"{state.network.name}. Bring a lab up from this scenario's network."
        )
    if plan_addresses(network, stored["protocol"]) != plan_addresses(wanted, stored["protocol"]):
        raise InputError(
            f"the lab {quoted(entry.name)} has other areas, prefixes or router settings than {state.network.name}. "
            "Bring a lab up from this scenario's network."
        )
    adopted = settings.model_copy(update={name: stored[name] for name in _FIXED_SETTINGS})
    timers = Timers(**stored["timers"])
    asked = [name for name in _FIXED_SETTINGS if name in settings.model_fields_set]
    conflicts = [name for name in asked if getattr(settings, name) != stored[name]]
    if "timers" in settings.model_fields_set and adopted.chosen_timers() != timers:
        conflicts.append("timers")
    if conflicts and conflicts != ["capture"] * (not settings.capture):
        raise InputError(
            f"the lab {quoted(entry.name)} was started with other settings than this run asks for: "
            f"{', '.join(conflicts)}. Leave those out, or bring a lab up from the scenario."
        )
    state.settings, state.timers = adopted, timers
    return entry
