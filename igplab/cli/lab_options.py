"""The flags that choose where a scenario's routers run."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from igplab.cli.flags import flag
from testbed.backends.registry import BACKENDS

if TYPE_CHECKING:
    from scenarios.runner.lab_setup import LabOverrides


@dataclass(frozen=True)
class LabFlags:
    """The flags that override a scenario's `lab:` settings."""

    backend: str | None = flag(
        "NAME", f"Start the routers on {' or '.join(BACKENDS)}, or only predict with model."
    )
    protocol: str | None = flag("NAME", "Run this IGP on the routers: ospf or isis.")
    image: str | None = flag("NAME", "Run the routers from this Docker image, which must hold FRR.")
    delay: bool = flag(
        None, "Give each link its delay, and measure the delays between routers.", False, is_flag=True
    )
    lab: str | None = flag("NAME", "Use this running lab (see igplab lab up), and leave it running.")

    def overrides(self, keep: str | None = None) -> "LabOverrides":
        """The flags as the runner takes them. `keep` is a name under which the lab may stay up."""
        from scenarios.runner.lab_setup import LabOverrides

        return LabOverrides(self.backend, self.image, self.protocol, self.lab, keep, self.delay)
