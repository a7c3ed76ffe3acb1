"""What a program can rely on: names, arguments, members, flags and the keys of files.

`data/surface-0.1.json` is what this gave at commit 3909d1c, less the members that its manual did
not name. A release adds a file beside it, and never changes an earlier one.
"""

import dataclasses
import inspect
import typing

from pydantic import BaseModel

import backlit
from backlit.base.schema import section_in
from backlit.cli.app import _app

_PLAIN = (bool, int, float, str, type(None))


def arguments(function):
    """Each argument's kind and, where it is plain data, its default."""

    def describe(argument):
        if argument.default is argument.empty:
            return [argument.kind.name, "required"]
        plain = isinstance(argument.default, _PLAIN)
        return [argument.kind.name, repr(argument.default) if plain else "optional"]

    return {name: describe(a) for name, a in inspect.signature(function).parameters.items()}


def members(kind):
    """A class's public attributes, with the arguments of those that are methods."""
    fields = [*getattr(kind, "model_fields", ()), *getattr(kind, "__annotations__", ())]
    if dataclasses.is_dataclass(kind):
        fields += [field.name for field in dataclasses.fields(kind)]
    found = dict.fromkeys(fields)
    for base in kind.__mro__:
        if base.__module__.startswith("backlit"):
            for name, member in vars(base).items():
                found.setdefault(name, arguments(member) if inspect.isfunction(member) else None)
    return {name: found[name] for name in sorted(found) if not name.startswith("_")}


def _result_type(function):
    hint = inspect.signature(function, eval_str=False).return_annotation
    inner = (kind for kind in (hint, *typing.get_args(hint)) if inspect.isclass(kind))
    return next((kind for kind in inner if kind.__module__.startswith("backlit")), None)


def public_name(name):
    """A public function's arguments and result, or a class's arguments and members."""
    thing = getattr(backlit, name)
    if not inspect.isclass(thing):
        result = _result_type(thing)
        return {"arguments": arguments(thing), "members": members(result) if result else {}}
    checked = issubclass(thing, BaseModel | Exception) or getattr(thing, "_is_protocol", False)
    return {"arguments": {} if checked else arguments(thing), "members": members(thing)}


def flags(*command):
    """Every spelling of every flag of a command, with its choices if it has any."""
    app = _app()
    for word in command:
        app = app[word]
    found = {}
    for argument in app.assemble_argument_collection():
        if argument.parse and not argument.children:
            choices = sorted(argument.get_choices() or ())
            found |= {name: choices for name in argument.names if name.startswith("-")}
    return {
        name: found[name] for name in sorted(found) if not name.startswith(("--no-", "--empty"))
    } | {name: [] for name in sorted(found) if name.startswith("--no-") and _is_named(app, name)}


def _is_named(app, flag):
    """Whether `--no-x` is a flag of its own, and not the parser's negative of `--x`."""
    return flag[2:].replace("-", "_") in inspect.signature(app.default_command).parameters


def keys(model, above=""):
    """The dotted keys of a file that `model` checks."""
    for name, field in model.model_fields.items():
        yield above + name
        if inner := section_in(field.annotation):
            yield from keys(inner, f"{above}{name}.")
