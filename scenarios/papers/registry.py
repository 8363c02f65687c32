"""The papers by name."""

import time
from dataclasses import asdict
from importlib.metadata import version

from scenarios.papers import fortz_thorup_2000, fortz_thorup_2002, nucci, srivastava, vallet_brun
from scenarios.papers.claims import Reproduction, RunSize
from scenarios.results.serialize import Record
from topologies.basics.errors import InputError, quoted, suggest
from topologies.basics.log import muted, progress

PAPERS = {
    "fortz-thorup-2000": fortz_thorup_2000,
    "fortz-thorup-2002": fortz_thorup_2002,
    "nucci": nucci,
    "srivastava": srivastava,
    "vallet-brun": vallet_brun,
}


def paper_named(name: str) -> str:
    """The name may go on, as in nucci-et-al or vallet-brun-2014."""
    if found := next((it for it in PAPERS if name.lower().startswith(it)), None):
        return found
    raise InputError(f"no paper {quoted(name)}. {suggest(name, PAPERS)}")


def reproduce(name: str, effort: RunSize) -> Record:
    started, findings, paper = time.monotonic(), Reproduction(), PAPERS[name]
    title = str(paper.__doc__).rstrip(".")
    progress(
        f"Running the experiments of {title}"
        + ("" if effort.is_quick else ". This takes minutes; --quick does not")
    )
    with muted():
        paper.run(effort, findings)
    facts = {
        "paper": name,
        "title": title,
        "quick": effort.is_quick,
        "seed": effort.seed,
        "igplab": version("igplab"),
    }
    return facts | asdict(findings) | {"seconds": time.monotonic() - started}
