"""The tables from which the command line makes the flags of each settings class."""

import importlib
import json

from backlit.cli import flags
from backlit.cli.flags.describe import describe
from backlit.cli.overview import COMMANDS


def flag_tables():
    """The text of each table, by its path."""
    for name in COMMANDS:
        importlib.import_module(f"backlit.cli.{name.replace('-', '_')}")
    return {flags.table_path(model): _text(describe(model)) for model in sorted(flags.MODELS)}


def _text(rows):
    return "[\n" + ",\n".join(json.dumps(row, ensure_ascii=False) for row in rows) + "\n]\n"
