"""What release 0.1.0 offered its users is still there: names, signatures, commands, flags and file keys.

`stored/public-api-0.1.0.json` describes that release, and never changes. Each function in `SECTIONS`
describes one part of today's code in the same form. Additions pass; a removal or a change fails. Nothing here
knows an internal module, so modules may move freely.
"""

import dataclasses
import inspect
import json
import re
import subprocess
import sys
import urllib.request
from importlib import import_module, metadata
from pathlib import Path, PurePath
from types import SimpleNamespace

import click
import pytest
from click.testing import CliRunner

import igplab

RELEASE = Path(__file__).parent / "stored" / "public-api-0.1.0.json"
PROTOCOL_METHODS = {"__enter__", "__exit__", "__len__", "__iter__", "__getitem__", "__contains__", "__call__"}


def released(section):
    return json.loads(RELEASE.read_text(encoding="utf-8"))[section]


def broken_promises(promised, present):
    """Each fact of the release that is gone or has another value. What is required may only shrink."""

    def holds(fact, value):
        return set(present[fact]) <= set(value) if fact.endswith(" requires") else present[fact] == value

    return [
        f"{fact}: was {value!r}, is {present.get(fact, 'gone')!r}"
        for fact, value in promised.items()
        if fact not in present or not holds(fact, value)
    ]


def plain(value):
    """A default value as JSON data, without the name of any internal class."""
    if dataclasses.is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if hasattr(value, "_asdict"):
        return {name: plain(part) for name, part in value._asdict().items()}
    if isinstance(value, tuple | list | frozenset):
        return [plain(part) for part in (sorted(value) if isinstance(value, frozenset) else value)]
    if isinstance(value, PurePath):
        return value.as_posix()
    return value if isinstance(value, str | int | float | None) else repr(value)


def signature_facts(name, function):
    parameters = [
        parameter
        for parameter in inspect.signature(function).parameters.values()
        if parameter.kind is not parameter.VAR_KEYWORD
    ]
    required = [parameter.name for parameter in parameters if parameter.default is parameter.empty]
    facts = {f"{name}() requires": required}
    for position, parameter in enumerate(parameters):
        if parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY):
            facts[f"{name}({parameter.name}) is a keyword"] = True
        if parameter.kind is not parameter.KEYWORD_ONLY:
            facts[f"{name}({parameter.name}) position"] = position
        if parameter.default is not parameter.empty:
            facts[f"{name}({parameter.name}) default"] = plain(parameter.default)
    return facts


def class_facts(name, cls):
    own_classes = [base for base in cls.__mro__ if base.__module__ not in sys.stdlib_module_names]
    facts = signature_facts(name, cls) if cls.__init__ is not Exception.__init__ else {}
    if issubclass(cls, Exception):
        for base in (igplab.IgplabError, igplab.InputError, igplab.LabError):
            facts[f"{name} is caught as {base.__name__}"] = issubclass(cls, base)
    if issubclass(cls, tuple):
        facts[f"{name} unpacks as"] = list(cls._fields)
    abilities = {
        "an exception": issubclass(cls, Exception),
        "hashable": cls.__hash__ is not None,
        "a dataclass": dataclasses.is_dataclass(cls),
    }
    facts |= {f"{name} is {ability}": True for ability, has in abilities.items() if has}
    for base in reversed(own_classes):
        assigned = re.findall(
            r"self\.([a-z]\w*)(?=(?:, self\.\w+)*(?:: [^=\n]+)? = )", inspect.getsource(base)
        )
        for member in {*vars(base), *inspect.get_annotations(base), *assigned}:
            if member.startswith("_") and member not in PROTOCOL_METHODS:
                continue
            value = getattr(cls, member, None)
            facts[f"{name}.{member}"] = "method" if callable(value) else "attribute"
            if callable(value) and member not in PROTOCOL_METHODS:
                facts |= signature_facts(f"{name}.{member}", value)
    return facts


def python_facts():
    facts = {}
    for name in igplab.__all__:
        value = getattr(igplab, name)
        facts[name] = "class" if inspect.isclass(value) else "function"
        facts |= (class_facts if inspect.isclass(value) else signature_facts)(name, value)
    return facts


def command_group():
    values = vars(import_module("igplab.cli.main")).values()
    return next(value for value in values if isinstance(value, click.Group) and value.name == "igplab")


def command_facts(command=None, name="igplab"):
    command = command or command_group()
    context = click.Context(command, **command.context_settings)
    parameters = command.get_params(context)
    arguments = [parameter for parameter in parameters if isinstance(parameter, click.Argument)]
    options = [parameter for parameter in parameters if isinstance(parameter, click.Option)]
    facts = {}
    labelled = [(f"{name} argument {number}", argument) for number, argument in enumerate(arguments, start=1)]
    for option in options:
        long = max(option.opts, key=len)
        labelled.append((f"{name} {long}", option))
        facts |= {
            f"{name} {flag} stands for": long for flag in {*option.opts, *option.secondary_opts} - {long}
        }
    facts[f"{name} requires"] = [label for label, parameter in labelled if parameter.required]
    for label, parameter in labelled:
        described = parameter.to_info_dict()
        takes = "nothing" if described.get("is_flag") else f"{parameter.nargs} value"
        facts[f"{label} takes"] = takes + ", repeatedly" * parameter.multiple
        # No default on the command line leaves the choice to the Python call, whose defaults are held above.
        if described["default"] is not None and described["default"] != ():
            facts[f"{label} default"] = plain(described["default"])
        facts |= {f"{label} accepts {choice}": True for choice in described["type"].get("choices", ())}
    for word in command.list_commands(context) if isinstance(command, click.Group) else ():
        facts |= command_facts(command.get_command(context, word), f"{name} {word}")
    return facts


def plugin_facts():
    plugin, facts = import_module("igplab.pytest_plugin"), {}

    def addoption(flag, default=None, choices=(), **_):
        facts.update({f"{flag} default": default} | {f"{flag} accepts {choice}": True for choice in choices})

    def addini(name, help, type=None, default=None):
        facts.update({f"{name} type": type} | {f"{name} default has {pattern}": True for pattern in default})

    group = SimpleNamespace(addoption=addoption)
    plugin.pytest_addoption(SimpleNamespace(getgroup=lambda *_: group, addini=addini))
    fixture_type = type(pytest.fixture(lambda: None))
    facts |= {
        f"fixture {name}": True for name, value in vars(plugin).items() if isinstance(value, fixture_type)
    }
    points = metadata.distribution("igplab").entry_points
    return facts | {f"entry point {point.group} {point.name}": point.value for point in points}


def schema_facts(kind):
    """Each key's path in a file, with its default and its choices, whatever the definitions are called."""
    schema = json.loads(CliRunner().invoke(command_group(), ["schema", kind], catch_exceptions=False).stdout)
    facts = {}

    def visit(node, path):
        if "$ref" in node:
            visit(schema["definitions"][node["$ref"].rpartition("/")[2]], path)
        if not isinstance(node.get("default"), dict | None):
            facts[f"{path} may default to {json.dumps(node['default'])}"] = True
        for choice in [*node.get("enum", ()), *([node["const"]] if "const" in node else ())]:
            facts[f"{path} accepts {choice}"] = True
        for alternative in (*node.get("anyOf", ()), *node.get("oneOf", ()), *node.get("allOf", ())):
            visit(alternative, path)
        for key, child in node.get("properties", {}).items():
            facts[f"{path}.{key}"] = True
            visit(child, f"{path}.{key}")
        for keyword, suffix in (("items", "[]"), ("additionalProperties", ".*")):
            if isinstance(node.get(keyword), dict):
                visit(node[keyword], path + suffix)

    visit(schema, kind)
    return facts


SECTIONS = {
    "python": python_facts,
    "commands": command_facts,
    "pytest plugin": plugin_facts,
    "scenario files": lambda: schema_facts("scenario"),
    "network files": lambda: schema_facts("network"),
}


@pytest.mark.parametrize("section", SECTIONS)
def test_what_the_release_offered_is_still_there(section):
    assert broken_promises(released(section), SECTIONS[section]()) == []


@pytest.mark.parametrize(
    ("changed", "is_compatible"),
    [
        (lambda network, weights=None, extra=0, *, seed=1, more=2: None, True),
        (lambda network=None, weights=None, seed=1: None, True),
        (lambda graph, weights=None, *, seed=1: None, False),
        (lambda network, extra=0, weights=None, *, seed=1: None, False),
        (lambda network, *, weights=None, seed=1: None, False),
        (lambda network, /, weights=None, *, seed=1: None, False),
        (lambda network, weights=None, *, seed=2: None, False),
        (lambda network, weights=None, *, seed=1, needed: None, False),
        (lambda network, weights=None, **options: None, False),
    ],
)
def test_only_a_signature_that_serves_every_old_call_passes(changed, is_compatible):
    promised = signature_facts("call", lambda network, weights=None, *, seed=1: None)
    assert (broken_promises(promised, signature_facts("call", changed)) == []) == is_compatible


# The release took these through **options, so no signature lists them. Each is passed in a real call.
CONDITIONS = {
    "failed": (),
    "failures": "links",
    "failure_weight": 0.5,
    "max_delay": None,
    "gold": 0.1,
    "gold_cap": 0.9,
    "target": None,
}
SEARCH = CONDITIONS | {
    "objective": "mlu",
    "method": "anneal",
    "seconds": None,
    "iterations": 50,
    "threads": 1,
    "seed": 2,
    "max_changes": 2,
    "constraints": None,
    "alpha": None,
    "beta": None,
    "bound": False,
    "bound_seconds": 5.0,
}
CONTROL = {
    "method": "outlook",
    "max_changes": 2,
    "threshold": 0.05,
    "gamma": 0.2,
    "hold": 3,
    "noise": 0.01,
    "advise": True,
    "seed": 2,
    "constraints": None,
}


@pytest.mark.parametrize(
    ("name", "arguments", "keywords"),
    [
        ("assess", (), CONDITIONS),
        ("repair_book", (), SEARCH),
        ("what_if", ("grow 1.3",), SEARCH),
        ("rank_upgrades", (), SEARCH),
        ("sweep", ({"scale": [1, 2]},), SEARCH),
        ("online", (), CONTROL),
    ],
)
def test_a_call_takes_every_keyword_that_it_took(name, arguments, keywords):
    network = igplab.read_network("ring:4")
    demands = igplab.scale_demands(network, igplab.read_demands("gravity", network), mlu=0.5)
    assert getattr(igplab, name)(network, demands, *arguments, **keywords)
    with pytest.raises((TypeError, igplab.InputError), match="no_such_keyword"):
        getattr(igplab, name)(network, demands, *arguments, **keywords, no_such_keyword=1)


def test_a_controller_takes_every_keyword_that_it_took():
    policy = igplab.Controller(igplab.read_network("ring:4"), **CONTROL).policy
    given = {name: value for name, value in CONTROL.items() if value is not None}
    assert {name: getattr(policy, name) for name in given} == given


def test_a_timer_profile_takes_every_timer():
    timers = igplab.Timers(hello=2, dead=9)
    assert igplab.Timers.profile("fast", **dataclasses.asdict(timers)) == timers


def test_the_version_is_an_attribute():
    assert igplab.__version__ == metadata.version("igplab")


def test_the_live_server_keeps_its_routes_and_their_keys():
    command = [sys.executable, "-m", "igplab", "serve", "ecmp", "--backend", "model"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            address, _, token = server.stdout.readline().strip().partition("/?token=")
            assert address.startswith("http://127.0.0.1:")

            def fetch(route, action=None):
                body = action and json.dumps(action).encode()
                request = urllib.request.Request(address + route, body, {"X-Igplab-Token": token})
                with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as answer:
                    return answer.read()

            assert b"<html" in fetch("/")
            state = json.loads(fetch("/state?after=0"))
            assert set(released("live state")) <= set(state)
            assert json.loads(fetch("/action", {"action": "cut", "arc": 0})) == {}
            assert json.loads(fetch(f"/state?after={state['serial']}"))["serial"] > state["serial"]
        finally:
            server.terminate()
