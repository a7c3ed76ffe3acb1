"""The manual's examples run, and its links lead somewhere."""

import contextlib
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def title(page):
    return page.relative_to(ROOT).as_posix()


def run_shell(block, cli):
    """Plain `backlit` commands run in this process, which spares a start-up for each."""
    commands = [line for line in block.replace("\\\n", " ").splitlines() if line.strip()]
    if all(re.fullmatch(r"backlit [^|<>*$;&]*", command) for command in commands):
        for command in commands:
            ran = cli(*shlex.split(command, comments=True)[1:])
            assert ran.status == 0, f"{command}\n{ran.err}"
    else:
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        subprocess.run(["bash", "-ec", block], check=True, env=os.environ | {"PATH": path})


@pytest.mark.parametrize("page", [p for p in PAGES if BLOCK.search(p.read_text())], ids=title)
def test_examples_run_in_page_order(page, tmp_path, cli, tool):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    names = {}
    with contextlib.chdir(tmp_path):
        for language, block in BLOCK.findall(page.read_text()):
            if "iverilog" in block:
                tool("iverilog")
            if language == "sh":
                run_shell(block, cli)
            else:
                exec(compile(block, page.name, "exec"), names)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=title)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(), flags=re.DOTALL)
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"
