"""The papers that `igplab reproduce` knows, by name."""

import time
from importlib.metadata import version
from typing import Protocol

from scenarios.papers import fortz_thorup_2000, fortz_thorup_2002, nucci, srivastava, vallet_brun
from scenarios.papers.claims import Reproduction, RunSize
from topologies.basics.log import muted, progress
from topologies.basics.registry import Registry


class Paper(Protocol):
    """What the module of a paper provides."""

    TITLE: str

    def run(self, size: RunSize, found: Reproduction) -> None:
        """Run the paper's experiments, and record the claims, tables and plots in `found`."""


PAPERS = Registry[Paper](
    "paper",
    {
        "fortz-thorup-2000": fortz_thorup_2000,
        "fortz-thorup-2002": fortz_thorup_2002,
        "nucci": nucci,
        "srivastava": srivastava,
        "vallet-brun": vallet_brun,
    },
)


def registered_name(name: str) -> str:
    """A paper's name in `PAPERS`. Users may write more after it, as in nucci-et-al or vallet-brun-2014."""
    name = next((known for known in PAPERS if name.lower().startswith(known)), name)
    PAPERS.lookup(name)
    return name


def reproduce(name: str, size: RunSize) -> Reproduction:
    """Run the experiments of the paper with this name."""
    started, paper = time.monotonic(), PAPERS.lookup(name)
    found = Reproduction(name, paper.TITLE, size.is_quick, size.seed, version("igplab"))
    advice = "" if size.is_quick else " This takes several minutes; --quick is faster."
    progress(f"Running the experiments of {paper.TITLE}.{advice}")
    with muted():
        paper.run(size, found)
    found.seconds = time.monotonic() - started
    return found
