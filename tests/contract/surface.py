"""The public Python names and the commands, as data: `python -m tests.contract.surface FILE`.

That writes a new baseline, unless it would take something from the old one.
"""

import inspect
import json
import sys
from pathlib import Path

import click
from pydantic import BaseModel

import bchp
import bchp_schemas
from bchp.cli import commands

_BY_PLACE = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)


def surface():
    """Each callable, class, command and attribute by name, with what a caller may give it."""
    found = {}
    for package in (bchp, bchp_schemas):
        for name in package.__all__:
            found |= _described(f"{package.__name__}.{name}", getattr(package, name))
    return found | _command("bchp", commands)


def _described(name, value):
    if inspect.ismodule(value):
        members = {n: v for n, v in vars(value).items() if _is_own(v) and not n.startswith("_")}
        return {name: {}} | {f"{name}.{n}": _parameters(v) for n, v in members.items()}
    if not inspect.isclass(value):
        return {name: _parameters(value) if inspect.isfunction(value) else {}}
    if issubclass(value, BaseModel):
        fields = value.model_fields.items()
        found = {name: {n: {"required": field.is_required()} for n, field in fields}}
    else:
        found = {name: _parameters(value.__init__) if _is_own(value.__init__) else {}}
        found |= {f"{name}.{n}": {} for n in inspect.get_annotations(value) if n[0] != "_"}
    for member in dir(value):
        own = inspect.getattr_static(value, member, None)
        if not member.startswith("_") and _is_own(getattr(own, "fget", own)):
            found[f"{name}.{member}"] = _parameters(own) if inspect.isfunction(own) else {}
    return found


def _is_own(value):
    return inspect.isfunction(value) and value.__module__.startswith("bchp")


def _parameters(function):
    found = {}
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        is_rest = parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
        found[parameter.name] = {"required": parameter.default is parameter.empty and not is_rest}
        if parameter.kind in _BY_PLACE:
            found[parameter.name]["place"] = place
        if isinstance(parameter.default, str | int | float):
            found[parameter.name]["default"] = parameter.default
    return found


def _command(name, command):
    given = {}
    arguments = [p for p in command.params if isinstance(p, click.Argument)]
    for parameter in command.params:
        if parameter in arguments:
            given[f"argument {arguments.index(parameter)}"] = {"required": parameter.required}
            continue
        for flag in (*parameter.opts, *parameter.secondary_opts):
            given[flag] = {"required": parameter.required, "takes_value": not parameter.is_flag}
            if isinstance(parameter.default, str | int | float):
                given[flag]["default"] = parameter.default
            for choice in getattr(parameter.type, "choices", ()):
                given[f"{flag} {choice}"] = {"required": False}
    found = {f"$ {name}": given}
    for child, subcommand in getattr(command, "commands", {}).items():
        found |= _command(f"{name} {child}", subcommand)
    return found


def breaks(released, current):
    """What a program written against `released` would miss in `current`."""
    found = [f"{name} is gone" for name in released if name not in current]
    for name in released.keys() & current.keys():
        before, now = released[name], current[name]
        found += [f"{name}: {key} is gone" for key in before if key not in now]
        for key, traits in now.items():
            old = before.get(key, {"required": False})
            if traits["required"] and not old["required"]:
                found.append(f"{name}: {key} is now required")
            kept = (trait for trait in old if trait != "required")
            found += [f"{name}: {key} changed its {t}" for t in kept if traits.get(t) != old[t]]
    return sorted(found)


if __name__ == "__main__":
    file, current = Path(sys.argv[1]), surface()
    if file.exists() and (found := breaks(json.loads(file.read_text("utf-8")), current)):
        sys.exit("\n".join(found))
    lines = (f"{json.dumps(name)}: {json.dumps(current[name])}" for name in sorted(current))
    file.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8", newline="\n")
