"""docs/reference.md, from the docstrings of fields, public names, commands and limits."""

import ast
import enum
import functools
import importlib
import inspect
import json
import re
from itertools import pairwise
from pathlib import Path

import docstring_parser
import jinja2
from pydantic import BaseModel

import backlit
from backlit.base.errors import EXTRAS
from backlit.base.schema import section_in
from backlit.cli.app import _app
from backlit.cli.flags import Flags
from backlit.cli.flags.describe import describe
from backlit.cli.overview import COMMANDS
from backlit.jobs.sweep.study_file import StudyFile
from backlit.panel.backlight.model import LedGrid
from backlit.panel.crystal.model import GreyToGrey

ROOT = Path(__file__).parents[1]
ALSO_TABLES = {"backlight.positions": LedGrid, "crystal.response": GreyToGrey}
"""Keys that hold numbers, but may be written as a table."""
BOUNDS = {"gt": "above", "ge": "at least", "lt": "under", "le": "at most"}
AREAS = {
    "Frames, drives and light": ("base", "picture", "panel", "drive", "control", "simulator"),
    "Monitors": ("calibration", "jobs.calibrate", "jobs.measure", "formats.tables", "devices"),
    "The link": ("link", "jobs.link"),
    "Jobs": ("jobs", "formats"),
}


def reference():
    """The page's text, by its path."""
    settings_flags = {row["key"]: row["flags"][0] for row in _flag_rows(backlit.Settings)}
    reading_flags = {row["key"]: row["flags"][0] for row in _flag_rows(backlit.ReadOptions)}
    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        trim_blocks=True,
        keep_trailing_newline=True,
        undefined=jinja2.StrictUndefined,
    )
    pages.filters["cell"] = cell
    text = pages.get_template("reference.md.j2").render(
        panel=list(key_tables(backlit.Panel)),
        settings=list(key_tables(backlit.Settings, settings_flags)),
        reading=list(key_tables(backlit.ReadOptions, reading_flags)),
        study=list(key_tables(StudyFile))[:1],
        library=library(),
        commands=list(commands()),
        extras=EXTRAS,
        limits=list(limits()),
    )
    return {ROOT / "docs" / "reference.md": text}


def cell(text):
    return " ".join(str(text or "").split()).replace("|", "\\|")


def _flag_rows(model):
    return describe(f"{model.__module__}:{model.__name__}")


def key_tables(model, flags=None, prefix=""):
    """A table of keys for the class, then one for each class inside it."""
    rows, inner = [], []
    for name, field in model.model_fields.items():
        section = section_in(field.annotation) or ALSO_TABLES.get(prefix + name)
        summary = section and inspect.getdoc(section).partition("\n\n")[0]
        if section:
            inner += key_tables(section, flags, f"{prefix}{name}.")
        meaning = f"{field.description or summary or ''} {_range(field)}"
        flag = (flags or {}).get(prefix + name)
        rows.append((name, f"`{flag}`" if flag else "", _default(field), meaning))
    yield {"name": prefix.rstrip("."), "rows": rows, "has_flags": flags is not None}
    yield from inner


def _default(field):
    if field.is_required():
        return "**required**"
    value = field.get_default(call_default_factory=True)
    if value is None or isinstance(value, BaseModel) or value in ("", (), {}):
        return ""
    if type(value) in (int, float):
        return f"{value:g}"
    plain = json.dumps(value, default=lambda item: item.model_dump(exclude_defaults=True))
    return f"`{plain}`"


def _range(field):
    if re.search(r"\d to −?\d|up to \d", field.description or ""):
        return ""
    found = [
        f"{words} {getattr(mark, name):,g}"
        for name, words in BOUNDS.items()
        for mark in field.metadata
        if getattr(mark, name, None) is not None
    ]
    return f"*{', '.join(found).capitalize()}.*" if found else ""


def library():
    areas = {title: [] for title in AREAS}
    for name in sorted(backlit.__all__, key=str.lower):
        module = getattr(backlit, name).__module__.removeprefix("backlit.")
        matches = [
            (len(p), title) for title, ps in AREAS.items() for p in ps if module.startswith(p)
        ]
        areas[max(matches)[1]].append(_entry(name, getattr(backlit, name)))
    return areas


def _entry(name, item):
    doc = docstring_parser.parse(inspect.getdoc(item), docstring_parser.Style.NUMPYDOC)
    rows = [(p.arg_name, p.type_name, p.description) for p in doc.params]
    rows += [("*returns*", r.type_name, r.description) for r in doc.many_returns]
    if inspect.isclass(item) and issubclass(item, BaseModel) and item not in _in_key_tables():
        keys = next(key_tables(item))["rows"]
        rows = [(key, "", f"{text} Default: {d}." if d else text) for key, _, d, text in keys]
    is_made_by_users = not inspect.isclass(item) or any(p.args[0] == "param" for p in doc.params)
    return {
        "name": name,
        "call": name + _signature(item) if is_made_by_users else None,
        "text": "\n\n".join(filter(None, (doc.short_description, doc.long_description))),
        "rows": [(n if n[0] == "*" and n[-1] == "*" else f"`{n}`", *rest) for n, *rest in rows],
        "members": list(_members(item)) if inspect.isclass(item) else [],
    }


def _in_key_tables():
    inner = (section_in(field.annotation) for field in backlit.Settings.model_fields.values())
    return {backlit.Panel, backlit.Settings, backlit.ReadOptions, *inner}


def _signature(item):
    """Without annotations, which the table of parameters gives in words."""
    if inspect.isclass(item) and issubclass(item, BaseModel):
        return "(**keys)"
    parameters = [
        p.replace(annotation=p.empty, default=_shown_default(p.default))
        for p in inspect.signature(item).parameters.values()
        if p.name != "self" and p.name[0] != "_"
    ]
    return str(inspect.Signature(parameters))


def _shown_default(value):
    plain = value is inspect.Parameter.empty or isinstance(value, int | float | str | tuple | None)
    return value if plain and not isinstance(value, enum.Enum) and len(repr(value)) < 60 else ...


def _members(cls):
    """Methods and properties that have a docstring."""
    ours = (base for base in cls.__mro__ if base.__module__.startswith("backlit."))
    members = {name: m for base in reversed(list(ours)) for name, m in vars(base).items()}
    for name, member in members.items():
        is_property = isinstance(member, property | functools.cached_property)
        if name[0] != "_" and (is_property or inspect.isfunction(member)) and member.__doc__:
            call = name if is_property else name + _signature(member)
            yield call, inspect.getdoc(member).partition("\n\n")[0]


def commands():
    for name, summary in COMMANDS.items():
        importlib.import_module(f"backlit.cli.{name.replace('-', '_')}")
        app = _app()[name]
        inner = [word for word in app if not word.startswith("-")]
        for word in inner:
            about = inspect.getdoc(app[word].default_command).partition("\n")[0]
            yield _command(f"{name} {word}", about, app[word])
        if not inner:
            yield _command(name, summary, app)


def _command(name, summary, app):
    """Flags that stand in a table of keys are named there only."""
    tables = {"the settings": backlit.Settings, "the reading options": backlit.ReadOptions}
    elsewhere = {row["flags"][0]: t for t, model in tables.items() for row in _flag_rows(model)}
    rows, shared = [], {}
    defaults = _app().default_parameter
    arguments = app.assemble_argument_collection(default_parameter=defaults, parse_docstring=True)
    for argument in arguments:
        if not argument.show or argument.children:
            continue
        if argument.keys and argument.name in elsewhere and _is_generated(argument):
            shared[elsewhere[argument.name]] = None
        else:
            names = ", ".join(f"`{word}`" for word in argument.names)
            rows.append((names, (argument.parameter.help or "").partition("\n\n")[0]))
    return {"name": name, "summary": summary, "rows": rows, "shared": list(shared)}


def _is_generated(argument):
    keys = (key.replace(".", "__") for flags in _subclasses(Flags) for key in flags.rows)
    return argument.keys[-1] in set(keys)


def _subclasses(cls):
    return [found for child in cls.__subclasses__() for found in (child, *_subclasses(child))]


def limits():
    """Each `MAX_` constant that has a docstring."""
    package = ROOT / "src" / "backlit"
    for path in sorted(package.rglob("*.py")):
        body = ast.parse(path.read_text("utf-8")).body
        for statement, after in pairwise(body):
            name = getattr(getattr(statement, "targets", [None])[0], "id", "")
            text = getattr(getattr(after, "value", None), "value", None)
            if name.startswith("MAX_") and isinstance(after, ast.Expr) and isinstance(text, str):
                module = ".".join(path.relative_to(package.parent).with_suffix("").parts)
                value = getattr(importlib.import_module(module.removesuffix(".__init__")), name)
                yield text, _amount(name, value)


def _amount(name, value):
    if name.endswith("_BYTES") and value >= 2**20:
        return f"{value / 2**30:g} GiB" if value >= 2**30 else f"{value / 2**20:g} MiB"
    return f"{value:,}".removesuffix(".0") if isinstance(value, int | float) else str(value)
