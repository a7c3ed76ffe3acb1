"""A report as one HTML file that works offline. Users' text is always escaped."""

import base64
from functools import cache
from pathlib import Path
from typing import Any

import jinja2

from backlit import __version__


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(sorted(Path(__file__).parents[1].glob("*/templates"))),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals["version"] = __version__
    return environment


def render(template: str, **values: Any) -> str:
    """Fill a template that extends `base.html`, from any job's `templates` folder."""
    page = _environment().get_template(template).render(**values)
    # A file's name that is not valid Unicode must not cost the user the report.
    return page.encode("utf-8", "replace").decode()


def prepare(*templates: str) -> None:
    """Compile templates ahead of `render`, while other threads are at work."""
    for template in templates:
        _environment().get_template(template)


def data_uri(content: bytes, media_type: str) -> str:
    """A file's content as an address inside the page."""
    return f"data:{media_type};base64,{base64.b64encode(content).decode('ascii')}"
