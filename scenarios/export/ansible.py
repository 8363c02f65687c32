"""Writes an export as Ansible playbooks, with one play for each step and each vendor's own modules."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import yaml

from scenarios.export.text import ConfigStep, Export, step_comments
from topologies.vendors.config_writer import comment_line
from topologies.vendors.registry import CONFIG_WRITERS

_WAIT_SECONDS = 30
_MODE_COMMANDS = ("configure", "configure terminal", "commit", "commit and-quit", "end")
"""The modules enter and leave configuration mode, and commit, by themselves."""
_PATTERNS = ("all", "ungrouped")


def ansible_playbooks(export: Export) -> tuple[str, str]:
    """The change and its rollback as two Ansible playbooks.

    Each makes one step at a time, waits `igplab_wait` seconds, and stops unless the router shows the new metric.
    The inventory names the routers as the network does. The rollback needs `-e igplab_steps_made=N`.
    """
    hosts = _host_names(export.steps)
    return _playbook(export, hosts, undoing=False), _playbook(export, hosts, undoing=True)


def _host_names(steps: Sequence[ConfigStep]) -> dict[str, str]:
    """Each router's name in the inventory. It has nothing that Ansible would read as a pattern or a template."""
    routers = list(dict.fromkeys(step.router for step in steps))
    hosts: dict[str, str] = {}
    for router in routers:
        host = re.sub(r"^[^A-Za-z0-9]|[^A-Za-z0-9_.-]", "_", router)
        while host in _PATTERNS or host in hosts.values() or (host != router and host in routers):
            host += "_"
        hosts[router] = host
    return hosts


def _playbook(export: Export, hosts: dict[str, str], *, undoing: bool) -> str:
    steps = export.rollback_steps if undoing else export.steps
    head = export.head(undoing=undoing)
    if steps:
        head.append(f"After each step it waits {_WAIT_SECONDS} s. -e igplab_wait=SECONDS changes that.")
        head += ["Say how many steps of the change were made, with -e igplab_steps_made=N."] * undoing
    head += (
        f"The inventory must name {router} as {host}." for router, host in hosts.items() if router != host
    )
    parts = [_text(head, _first_play(steps, list(hosts.values()), undoing))]
    for place, step in enumerate(steps):
        number = len(steps) - place if undoing else place + 1
        heading = f"Undo step {number}" if undoing else f"Step {number} of {len(steps)}"
        block = {"name": heading, "block": list(_tasks(step))}
        block |= {"when": f"igplab_steps_made | int >= {number}"} if undoing else {}
        play = _play(f"{heading}, on {hosts[step.router]}", hosts[step.router], tasks=[block])
        parts.append(_text(step_comments(step, heading)[1:], play))
    return "---\n" + "\n".join(parts)


def _text(comments: Sequence[str], play: dict[str, Any]) -> str:
    lines = "".join(f"{comment_line('#', comment)}\n" for comment in comments)
    return lines + yaml.safe_dump([play], sort_keys=False, width=120)


def _play(name: str, hosts: str, **keys: object) -> dict[str, Any]:
    return {"name": name, "hosts": hosts, "gather_facts": False, "any_errors_fatal": True, **keys}


def _check(name: str, condition: str, message: str) -> dict[str, Any]:
    return {"name": name, "ansible.builtin.assert": {"that": condition, "fail_msg": message, "quiet": True}}


def _first_play(steps: Sequence[ConfigStep], hosts: list[str], undoing: bool) -> dict[str, Any]:
    """Ansible skips a play whose host is missing, which would make the later steps without an earlier one."""
    tasks = [
        _check(
            "Every router is a host of the inventory",
            "igplab_routers | difference(ansible_play_hosts_all) | length == 0",
            "The inventory or --limit leaves out {{ igplab_routers | difference(ansible_play_hosts_all) }}.",
        ),
        _check(
            "No group has the name of a router",
            "igplab_routers | intersect(groups | list) | length == 0",
            "A step would go to a whole group. Rename it.",
        ),
    ]
    if undoing and steps:
        message = "Say how many steps of the change were made, with -e igplab_steps_made=N."
        tasks.append(
            _check("The steps to undo are known", "igplab_steps_made | default(0) | int > 0", message)
        )
    if any("<" in line for step in steps for line in step.commands):
        message = "Fill in each name in angle brackets, and then delete this task."
        tasks.append({"name": "Some names are missing", "ansible.builtin.fail": {"msg": message}})
    once = [{**task, "run_once": True} for task in tasks]
    return _play("Check before anything changes", "all", vars={"igplab_routers": hosts}, tasks=once)


def _tasks(step: ConfigStep) -> Iterator[dict[str, Any]]:
    if not step.commands:
        prompt = "Make this step by hand, as the comment in the playbook says. Then type done"
        yield {"name": "Wait for the step", "ansible.builtin.pause": {"prompt": prompt}, "register": "answer"}
        yield _check(
            "The step was made", "answer.user_input | default('') == 'done'", "The step was not made."
        )
        return
    modules = CONFIG_WRITERS[step.platform].ansible_modules
    configure: dict[str, Any] = _vtysh(step.commands)
    show: dict[str, Any] = _vtysh([step.show]) | {"changed_when": False}
    if modules:
        configure = {f"{modules}_config": _statements(step)}
        show = {f"{modules}_command": {"commands": [step.show]}}
    wait = {"seconds": f"{{{{ igplab_wait | default({_WAIT_SECONDS}) }}}}"}
    unless_dry = {"when": "not ansible_check_mode"}
    yield {"name": f"Make the metric {step.new}", **configure}
    yield {"name": "Let routing converge", "ansible.builtin.pause": wait, **unless_dry}
    yield {"name": "Read the metric back", **show, "register": "shown", **unless_dry}
    condition = f"shown.stdout{'[0]' if modules else ''} is search(pattern)"
    check = _check(f"The router shows {step.new}", condition, "The router shows another metric.")
    yield check | {"vars": {"pattern": step.show_pattern}, **unless_dry}


def _vtysh(commands: Sequence[str]) -> dict[str, Any]:
    """FRR has no module for its configuration."""
    return {
        "ansible.builtin.command": {"argv": ["vtysh", *(word for line in commands for word in ("-c", line))]}
    }


def _statements(step: ConfigStep) -> dict[str, Any]:
    """A step's commands as a module's arguments. They are sent even if the module believes that they are there."""
    lines = [line for line in step.commands if line not in _MODE_COMMANDS]
    if step.platform == "junos":
        return {"lines": lines}
    if nested := [line.strip() for line in lines if line.startswith(" ")]:
        return {"parents": lines[: -len(nested)], "lines": nested, "match": "none"}
    return {"lines": lines, "match": "none"}
