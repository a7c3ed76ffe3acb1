"""Fixtures for every test: real files, small panels, the command line and a browser."""

import os
import shutil
import signal
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

import backlit
from backlit.cli.app import main
from tests.devices.screens import xvfb  # noqa: F401

SHARED = Path(__file__).resolve().parents[2] / "shared" / "data"

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")

# A shell starts a background job with Ctrl-C ignored, and some tests send one.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def shared():
    """The folder of real pictures, video and readings, which is not part of the project."""
    if not SHARED.is_dir():
        pytest.skip("the real test files in ../shared/data are absent")
    return SHARED


@pytest.fixture(scope="session")
def tool():
    """`tool("iverilog")` gives a program's path. Without it a test skips, or in CI fails."""

    def find(name):
        path = shutil.which(name)
        if path is None:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
        return path

    return find


@pytest.fixture(scope="session")
def make_panel():
    """A small `mini-led` whose zones do not divide its pixels, with changes at dotted keys."""
    small = {"width": 203, "height": 117, "backlight.columns": 8, "backlight.rows": 5}
    return lambda changes=None: backlit.load_panel("mini-led").replace(small | (changes or {}))


@dataclass
class Ran:
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capfd):
    """Run the command line in this process: `cli("run", path, "-o", folder)`."""

    def run(*arguments):
        capfd.readouterr()
        status = main([str(argument) for argument in arguments])
        return Ran(status, *capfd.readouterr())

    return run


@pytest.fixture(scope="module")
def open_page(tool):
    """Open an HTML file in headless Chromium; a script error or a network request fails."""
    from playwright.sync_api import sync_playwright

    faults = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=tool("chromium"))

        def visit(path):
            page = browser.new_page(viewport={"width": 1280, "height": 900}, offline=True)
            page.on("pageerror", faults.append)
            page.on("request", lambda r: r.url.startswith("http") and faults.append(r.url))
            page.goto(Path(path).resolve().as_uri())
            return page

        yield visit
        browser.close()
    assert not faults
