"""What users can rely on in the `ccmp` that is imported, as facts of one line each."""

import dataclasses
import inspect
import json
import typing
from pathlib import Path

import typer.main
from typer.testing import CliRunner

import ccmp
from ccmp.cli.commands import app

FILES = {
    "orders.csv": "order,release,due,product,quantity,note\n1,0,90,bolt,2,\n2,10,20,nut,1,\n3,10,20,nut,0,\n",
    "floor.map": "3,5\n1\n1\n9\nw.e..\n..@..\n@....\n",
    "paths.txt": "Agent 0: (0,3)->(0,2)->(0,1)->\n",
    "faulty.yaml": "format: 1\nfloor: [0, 0, 9, 9]\n",
}
COMMANDS = {
    "init": "init",
    "validate": "validate faulty.yaml",
    "synth": "synth workload.csv --robots 2 --solver highs",
    "error": "synth missing.csv",
    "verify": "verify plan.ccmp",
    "export": "export plan.ccmp --format events -o events.csv",
    "export-site": "export site.yaml --format lif -o site.lif.json",
    "simulate": "simulate plan.ccmp --runs 2 --end 60",
    "draw": "draw site.yaml -o site.svg",
    "explain": "explain workload.csv --robots 2 --time-limit 1m --solver highs",
    "slot": "slot workload.csv --robots 2 --solver highs -o stock.csv",
    "sweep": "sweep workload.csv --robots 1,2 --solver highs --workers 1",
    "dispatch": "dispatch orders.csv --robots 2 -o dispatched.ccmp",
    "compare": "compare orders.csv --robots 2 --planner traffic",
    "import": "import floor.map -o grid.yaml",
    "follow": "follow paths.txt --site grid.yaml -o followed.ccmp",
    "design": "design site.yaml --afresh -o designed.yaml",
    "generate": "generate warehouse --rows 1 --columns 1 -o generated.yaml",
    "scenario": "scenario small-matrix --hours 0.1 -o matrix",
}
"""Run in this order. `replay` is missing because it serves until it is stopped."""

_FREE_TO_CHANGE = "details"


def python_facts():
    """Every public name, with its arguments, fields, methods and bases."""
    for name in ccmp.__all__:
        value = getattr(ccmp, name)
        yield f"python {name}"
        if inspect.isclass(value):
            yield from _class_facts(f"python {name}", value)
        elif callable(value):
            yield from _signature_facts(f"python {name}", value)


def _class_facts(owner, kind):
    public = {"Exception", "UserWarning", "tuple", *ccmp.__all__}
    yield from (f"{owner} is a {base.__name__}" for base in kind.__mro__[1:] if base.__name__ in public)
    if dataclasses.is_dataclass(kind):
        fields = dataclasses.fields(kind)
        yield from (f"{owner}.{field.name}" for field in fields)
        placed = (field.name for field in fields if not field.kw_only)
        yield from (f"{owner}.{name} comes at {index}" for index, name in enumerate(placed))
    yield from (f"{owner}.{name} comes at {index}" for index, name in enumerate(getattr(kind, "_fields", ())))
    methods = ("__enter__", "__exit__", *(() if dataclasses.is_dataclass(kind) else ("__init__",)))
    for name, member in inspect.getmembers(kind):
        if name in methods or not name.startswith("_"):
            if isinstance(member, property):
                yield f"{owner}.{name}"
            elif inspect.isfunction(member):
                yield f"{owner}.{name}"
                yield from _signature_facts(f"{owner}.{name}", member)


def _signature_facts(owner, function):
    for index, (name, parameter) in enumerate(inspect.signature(function).parameters.items()):
        if parameter.kind == parameter.VAR_KEYWORD:
            (options,) = typing.get_args(parameter.annotation)
            yield from (f"{owner} takes {key}" for key in options.__annotations__)
        elif parameter.kind != parameter.VAR_POSITIONAL and name != "self":
            yield f"{owner} takes {name}"
            if parameter.kind == parameter.POSITIONAL_OR_KEYWORD:
                yield f"{owner} takes {name} at {index}"
            if parameter.default is parameter.empty:
                yield f"{owner} requires {name}"
            elif isinstance(parameter.default, str | int | float):
                yield f"{owner} takes {name} by default {parameter.default}"


def command_facts():
    """Every command, with its arguments and flags."""
    root = typer.main.get_command(app)
    for name, command in {"ccmp": root, **root.commands}.items():
        owner = f"command {name}"
        yield owner
        for index, parameter in enumerate(command.params):
            if parameter.param_type_name == "argument":
                words = [f"argument {index}"]
            else:
                words = [flag + " VALUE" * (not parameter.is_flag) for flag in parameter.opts]
            yield from (f"{owner} takes {word}" for word in words)
            if parameter.multiple or parameter.nargs == -1:
                yield f"{owner} takes {words[0]} many times"
            if parameter.required:
                yield f"{owner} requires {words[0]}"
            elif parameter.default is not None:
                yield f"{owner} takes {words[0]} by default {parameter.default}"


def json_facts():
    """The keys that `--json` prints, at any depth. The commands run in the current folder."""
    for name, text in FILES.items():
        Path(name).write_text(text)
    for name, command in COMMANDS.items():
        result = CliRunner().invoke(app, [*command.split(), "--json"], catch_exceptions=False)
        yield f"json {name} exits with {result.exit_code}"
        yield from _keys(f"json {name} ", json.loads(result.stdout))


def _keys(path, value):
    if isinstance(value, list):
        for each in value:
            yield from _keys(f"{path}[]", each)
    elif isinstance(value, dict):
        for key, each in value.items():
            yield f"{path}.{key}"
            if key != _FREE_TO_CHANGE:
                yield from _keys(f"{path}.{key}", each)
