"""`Export`: the steps of a change and of its rollback, and their text."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from topologies.basics.log import pluralize
from topologies.vendors.config_writer import comment_line
from topologies.vendors.registry import CONFIG_WRITERS, PLATFORMS, platform_name

MIXED = "mixed"
"""The `format` of an export whose steps are for several platforms."""


@dataclass(frozen=True)
class ConfigStep:
    """The commands that change one interface's metric from `old` to `new`, on one router.

    `interface` is None if its name is not known; the commands then have a placeholder. `mlu` is the predicted MLU
    after the step. `final` is False for an intermediate metric, which is there to avoid a micro-loop.
    `loop_free` is False if the step was not shown to be free of micro-loops. `old` is None if the configured cost
    is not known; the step of the rollback then has no `new` and no commands. `remarks` are further comments.
    `platform` is the one whose syntax the commands have, by the name that `--format` takes.
    """

    router: str
    toward: tuple[str, ...]
    link: str
    interface: str | None
    address: str | None
    old: int | None
    new: int | None
    mlu: float
    final: bool
    commands: tuple[str, ...]
    platform: str
    loop_free: bool = True
    remarks: tuple[str, ...] = ()


@dataclass(frozen=True)
class Export:
    """A change of weights as router configuration. `export` returns it.

    Attributes:
        format: The platform whose syntax the commands have, or "mixed" if the steps are for several.
        network: The network's name.
        steps: The steps of the change, in the order in which to make them.
        rollback_steps: The steps that undo them, starting with the last.
        not_modelled: What the network has that could move traffic, and that the predictions leave out.
        assumptions: What the commands need and the network does not state, such as its protocol.
        caveats: What the predicted MLU does not show about the new weights, such as traffic that they lose.
    """

    format: str
    network: str
    steps: tuple[ConfigStep, ...]
    rollback_steps: tuple[ConfigStep, ...]
    not_modelled: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()
    caveats: tuple[str, ...] = ()

    @property
    def change(self) -> str:
        """The change as text to paste, with a comment above each step that says which router it is for."""
        advice = "Make the steps in order, and let routing converge after each."
        return self._render("CHANGE", self.steps, advice)

    @property
    def rollback(self) -> str:
        """The rollback as text to paste."""
        advice = "Each step undoes one step of the change. Start by undoing the last step that you made."
        return self._render("ROLLBACK", self.rollback_steps, advice, undoing=True)

    def _render(self, title: str, steps: Sequence[ConfigStep], advice: str, undoing: bool = False) -> str:
        routers = pluralize(len({step.router for step in steps}), "router")
        head = [f"{title} for {self.network}: {pluralize(len(steps), 'step')} on {routers}."]
        head += [advice if steps else "The network already has these weights."]
        if steps:
            head += self.assumptions
            head += (f"NOT MODELLED: {sentence}" for sentence in self.not_modelled)
            head += (f"AFTER THE CHANGE: {sentence}" for sentence in self.caveats if not undoing)
        # The head is pasted with the first step, if at all.
        lines = list(map(_commenter(steps[0].platform if steps else platform_name(self.format)), head))
        for number, step in enumerate(steps, 1):
            heading = f"Undo step {len(steps) + 1 - number}" if undoing else f"Step {number} of {len(steps)}"
            lines += [*map(_commenter(step.platform), _comments(step, heading)), *step.commands]
        return "\n".join(lines) + "\n"


def _commenter(platform: str) -> Callable[[str], str]:
    mark = CONFIG_WRITERS[platform].comment_mark if platform in CONFIG_WRITERS else "#"
    return lambda text: comment_line(mark, text)


def _comments(step: ConfigStep, heading: str) -> list[str]:
    address = f", from {step.address}" if step.address else ""
    purpose = "" if step.final else ", an intermediate value that avoids a micro-loop"
    old, new = ("unknown" if metric is None else metric for metric in (step.old, step.new))
    return [
        "",
        f"{heading}, on router {step.router}",
        f"Written for {PLATFORMS[step.platform].title}",
        f"Toward {', '.join(step.toward)}{address}, on the link {step.link}",
        f"Metric {old} to {new}{purpose}. Predicted MLU afterwards: {step.mlu:.1%}",
        *([] if step.interface else ["The interface's name is not known. Fill it in."]),
        *([] if step.loop_free else ["NOT SHOWN TO BE LOOP-FREE: this step may cause a micro-loop."]),
        *step.remarks,
    ]
