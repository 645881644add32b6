"""Prints the public surface of the installed rebatch. Run under release 0491b27, it wrote surface.json."""

import contextlib
import inspect
import io
import json
from importlib import import_module

import typer
from pydantic import BaseModel

from rebatch.cli import main
from rebatch.cli.app import application
from rebatch.daemon.settings import Settings
from rebatch.engine import Search, Solver, register, solve
from rebatch.schemas import Problem
from rebatch.schemas.topics import Topics

# `Instance` is made by the engine alone, and the manual promises only this of it.
PROMISED = {"Instance": {"score"}}


def described(value):
    return repr(value) if isinstance(value, str | int | float | tuple | None) else "given"


def signature(function):
    """Each parameter's name, kind, and default if it has one."""
    parameters = inspect.signature(function).parameters.values()
    return [[p.name, p.kind.name, None if p.default is p.empty else described(p.default)] for p in parameters]


def calls():
    found = {}
    for package in "schemas", "engine", "daemon", "sim", "cli":
        module = import_module(f"rebatch.{package}")
        for name in module.__all__:
            item, path = getattr(module, name), f"{package}.{name}"
            made_freely = not inspect.isclass(item) or not issubclass(item, BaseModel | Exception)
            found[path] = signature(item) if made_freely and name not in PROMISED else []
            for member, method in inspect.getmembers(item, inspect.isroutine) if inspect.isclass(item) else ():
                is_ours = (getattr(method, "__module__", None) or "").startswith("rebatch")
                if is_ours and not member.startswith(("_", "model_")) and member in PROMISED.get(name, [member]):
                    found[f"{path}.{member}"] = signature(method)
    return found


def printed(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as output:
        assert not main(list(arguments))
    return json.loads(output.getvalue())


def fields(schema, path, definitions, seen=()):
    """The path of every field of a JSON Schema, with its default and each value that it lists."""
    if "$ref" in schema:
        if (name := schema["$ref"].rpartition("/")[2]) not in seen:
            yield from fields(definitions[name], path, definitions, (*seen, name))
        return
    yield from (f"{path}={value}" for value in schema.get("enum", [schema["const"]] if "const" in schema else []))
    for name, field in schema.get("properties", {}).items():
        if isinstance(field.get("default"), str | int | float):
            yield f"{path}.{name} by default {field['default']}"
        yield f"{path}.{name}"
        yield from fields(field, f"{path}.{name}", definitions, seen)
    for part in *schema.get("anyOf", ()), *schema.get("oneOf", ()), *schema.get("allOf", ()), schema.get("items"):
        if isinstance(part, dict):
            yield from fields(part, path, definitions, seen)


def given_to_solvers():
    """What a custom solver can read."""
    names = []

    class Looking(Search):
        finished = True

        def __init__(self, instance, plan, *_):
            self.plan = plan
            names.extend(f"score.{at}.{name}" for at, name in enumerate(instance.score(plan)._fields))
            names.extend(f"traits.{name}" for name in instance.traits._fields)
            assert instance.shop.lots["order"][instance.shop.ops["lot"]].min() == 0

        def advance(self, iterations, progress):
            return False

        def best(self):
            return self.plan

    register(Solver("looking", "", "", lambda traits: None, Looking))
    shop = {"id": "s", "machines": [{"id": "m"}], "families": [{"id": "f", "route": [{"machine": "m", "seconds": 9}]}]}
    order = {"id": "o", "family": "f", "due": "2027-01-01T00:00:00Z"}
    solve(
        Problem.model_validate({"now": order["due"], "shop": shop, "orders": [order]}), solver="looking", iterations=1
    )
    return names


def names():
    for name, command in typer.main.get_command(application()).commands.items():
        for at in range(sum(p.param_type_name == "argument" for p in command.params)):
            yield f"command {name} argument {at}"
        for option in (p for p in command.params if p.param_type_name == "option"):
            yield from (f"command {name} {flag}" for flag in (*option.opts, *option.secondary_opts))
    for solver in printed("solvers", "--json"):
        yield f"solver {solver['name']}"
        yield from fields({"properties": solver["parameters"]}, f"solver {solver['name']}", {})
    for name in "problem", "schedule", "workload", "event", "published":
        schema = printed("schema", name)
        every = fields(schema, name, schema.get("definitions") or schema["$defs"])
        # Shops and schedules within events and workloads are those of a problem and a schedule.
        yield from (path for path in every if name in ("problem", "schedule") or path.partition(" ")[0].count(".") < 3)
    yield from (f"topic {topic}" for topic in Topics.under())
    yield from (f"setting {name}" for name in Settings.model_fields)
    yield from given_to_solvers()


if __name__ == "__main__":
    lines = ",\n".join(f"{json.dumps(name)}: {json.dumps(call)}" for name, call in calls().items())
    print(f'{{"calls": {{\n{lines}\n}},\n"names": {json.dumps(sorted(set(names())), indent=0)}}}')
