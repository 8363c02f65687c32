"""`Export`: the steps of a change and of its rollback, and their text."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from topologies.basics.log import pluralize
from topologies.vendors.config_writer import comment_line
from topologies.vendors.registry import CONFIG_WRITERS, PLATFORMS, platform_name

MIXED = "mixed"
"""The `format` of an export whose steps are for several platforms."""
_CHANGE_ADVICE = "Make the steps in order, and let routing converge after each."
_ROLLBACK_ADVICE = "Each step undoes one step of the change. Start by undoing the last step that you made."


@dataclass(frozen=True)
class ConfigStep:
    """The commands that change one interface's metric from `old` to `new`, on one router.

    `interface` is None if its name is not known; the commands then have a placeholder. `mlu` is the predicted MLU
    after the step. `final` is False for an intermediate metric, which is there to avoid a micro-loop.
    `loop_free` is False if the step was not shown to be free of micro-loops. `old` is None if the configured cost
    is not known; the step of the rollback then has no `new` and no commands. `remarks` are further comments.
    `platform` is the one whose syntax the commands have, by the name that `--format` takes. `show` is the command
    that confirms the step: it prints the metric `new`, which the regular expression `show_pattern` finds.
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
    show: str = ""
    show_pattern: str = ""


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
        risks: The peak on the way, the worst link failure, and the demands and exits that move, in words.
    """

    format: str
    network: str
    steps: tuple[ConfigStep, ...]
    rollback_steps: tuple[ConfigStep, ...]
    not_modelled: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()
    caveats: tuple[str, ...] = ()
    risks: tuple[str, ...] = ()

    @property
    def change(self) -> str:
        """The change as text to paste, with a comment above each step that says which router it is for."""
        return self._render(self.steps, undoing=False)

    @property
    def rollback(self) -> str:
        """The rollback as text to paste."""
        return self._render(self.rollback_steps, undoing=True)

    def head(self, *, undoing: bool = False) -> list[str]:
        """The sentences at the head of the change, or of the rollback."""
        routers = pluralize(len({step.router for step in self.steps}), "router")
        title = f"{'ROLLBACK' if undoing else 'CHANGE'} for {self.network}"
        head = [f"{title}: {pluralize(len(self.steps), 'step')} on {routers}."]
        if not self.steps:
            return [*head, "The network already has these weights."]
        head += [_ROLLBACK_ADVICE if undoing else _CHANGE_ADVICE, *self.assumptions]
        head += (f"NOT MODELLED: {sentence}" for sentence in self.not_modelled)
        if not undoing:
            head += (f"AFTER THE CHANGE: {sentence}" for sentence in self.caveats)
            head += (f"RISK: {sentence}" for sentence in self.risks)
        return head

    def _render(self, steps: Sequence[ConfigStep], *, undoing: bool) -> str:
        # The head is pasted with the first step, if at all.
        comment = _commenter(steps[0].platform if steps else platform_name(self.format))
        lines = list(map(comment, self.head(undoing=undoing)))
        for number, step in enumerate(steps, 1):
            heading = f"Undo step {len(steps) + 1 - number}" if undoing else f"Step {number} of {len(steps)}"
            lines += step_lines(step, heading)
        return "\n".join(lines) + "\n"


def step_lines(step: ConfigStep, heading: str) -> list[str]:
    """One step as it is pasted: its comments, and then its commands."""
    return [*map(_commenter(step.platform), step_comments(step, heading)), *step.commands]


def _commenter(platform: str) -> Callable[[str], str]:
    mark = CONFIG_WRITERS[platform].comment_mark if platform in CONFIG_WRITERS else "#"
    return lambda text: comment_line(mark, text)


def step_comments(step: ConfigStep, heading: str) -> list[str]:
    """What the comments above a step say. The first is empty."""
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
        *([f"Confirm the metric with: {step.show}"] if step.show else []),
    ]
