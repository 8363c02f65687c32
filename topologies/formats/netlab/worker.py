"""The script that calls netlab. It takes a topology's path as its argument and its text as input, and prints JSON.

Only netlab's own code runs. netlab would import plugins from the topology's folder, and evaluate the topology's name
templates as Python, so both are checked here. An audit hook then refuses writes, sockets and other programs.
"""

import ast
import contextlib
import io
import json
import os
import re
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml

_FORBIDDEN = {
    "network access": ("socket.",),
    "another program": ("subprocess.", "os.system", "os.exec", "os.fork", "os.posix_spawn", "os.spawn"),
    "a file to be written": (
        "os.mkdir", "os.remove", "os.rename", "os.rmdir", "os.link", "os.symlink", "os.truncate", "os.chmod",
    ),
}  # fmt: skip
_WRITING = os.O_WRONLY | os.O_RDWR | os.O_CREAT
_FUNCTIONS = {"str": str, "int": int}
_PLAIN_SYNTAX = (
    ast.Expression, ast.JoinedStr, ast.FormattedValue, ast.Constant, ast.Name, ast.Load, ast.Subscript, ast.Slice,
    ast.IfExp, ast.Compare, ast.cmpop, ast.BoolOp, ast.boolop, ast.UnaryOp, ast.unaryop, ast.BinOp, ast.Add, ast.Sub,
    ast.Mult, ast.Div, ast.FloorDiv, ast.Mod,
)  # fmt: skip
_SECRET_KEY = re.compile(r"pass(?!ive)|secret|key|communit|digest|token|auth|md5", re.IGNORECASE)


def _stop(needs: str) -> None:
    """End at once. netlab catches exceptions widely, and would go on without what it was refused."""
    os.write(1, json.dumps({"needs": needs}).encode())
    os._exit(0)


def _audit(event: str, arguments: tuple[Any, ...]) -> None:
    if event == "open" and arguments[2] & _WRITING:
        _stop("a file to be written")
    for needs, events in _FORBIDDEN.items():
        if event.startswith(events):
            _stop(needs)


def _is_plain(node: ast.AST) -> bool:
    if isinstance(node, ast.Attribute):
        return not node.attr.startswith("_")
    if isinstance(node, ast.Call):
        return isinstance(node.func, ast.Name) and node.func.id in _FUNCTIONS
    return isinstance(node, _PLAIN_SYNTAX)


def _format(template: str, values: Mapping[str, Any]) -> str:
    """Fill in a template such as "eth{ifindex + 1}", if it has only names and arithmetic."""
    tree = ast.parse(f"f{template!r}", mode="eval")
    if not all(map(_is_plain, ast.walk(tree))):
        _stop("Python code in a name template")
    return str(eval(compile(tree, "<template>", "eval"), {**values, **_FUNCTIONS, "__builtins__": {}}))


def _refuse_own_plugin(folder: str, name: str, _topology: object) -> None:
    """Stands in for netlab's search of a folder. Its bundled plugins are imported as modules afterwards."""
    places = (f"{name}.py", f"{name}/plugin.py", f"{name}/__init__.py", *[name] * name.endswith(".py"))
    if any(Path(folder, place).is_file() for place in places):
        _stop(f"its own plugin {json.dumps(name[:60])} to be run")


def _secrets(value: object, is_secret: bool = False) -> Iterator[str]:
    if isinstance(value, dict):
        for key, member in value.items():
            yield from _secrets(member, is_secret or bool(_SECRET_KEY.search(str(key))))
    elif isinstance(value, list):
        for member in value:
            yield from _secrets(member, is_secret)
    elif is_secret and value:
        yield str(value)


def _first_error(errors: list[str], secrets: set[str]) -> str:
    """netlab's first complaint, without its category and without any secret that it quotes."""
    line = errors[0].partition(": ")[2]
    for secret in sorted(secrets, key=len, reverse=True):
        line = re.sub(rf"(?<!\w){re.escape(secret)}(?!\w)", "…", line)
    return "".join(filter(str.isprintable, line))[:300].rstrip(".: ")


def _transform(path: str, content: str) -> dict[str, Any]:
    # netlab parses about a hundred files of defaults, which the C loader does in half the time.
    vars(yaml)["SafeLoader"] = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    from netsim import augment
    from netsim.utils import log, read, strings

    augment.plugin.load_plugin_from_path = _refuse_own_plugin
    strings.eval_format = _format
    read.save_to_pickle = lambda *_: None
    os.chdir(Path(path).parent)
    sys.addaudithook(_audit)
    secrets: set[str] = set()
    try:
        given = read.read_yaml(string=content)
        read.include_yaml(given, path)
        read.read_cache[path] = given
        topology = read.load(path, relative_topo_name=True)
        files = [name for name in topology.input[1:] if not name.startswith("package:")]
        for source in (given, *map(read.read_yaml, files)):
            secrets.update(_secrets(source))
        # A lab may leave its name to its folder's, and its device to the command line.
        topology.name, topology.defaults.device = "lab", topology.defaults.get("device") or "none"
        augment.main.transform(topology)
        log.exit_on_error()
    except (Exception, SystemExit) as error:
        errors = log.get_error_log()
        return {"error": _first_error(errors, secrets) if errors else f"it fails with {type(error).__name__}"}
    variables = sorted(name for name in os.environ if name.lower().startswith("netlab_"))
    kept = {key: topology[key] for key in ("nodes", "plugin") if key in topology}
    return {"topology": kept, "defaults": files + variables}


if __name__ == "__main__":
    with contextlib.redirect_stdout(io.StringIO()):
        answer = _transform(sys.argv[1], sys.stdin.buffer.read().decode())
    json.dump(answer, sys.stdout, default=str, skipkeys=True)
