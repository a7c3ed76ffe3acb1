"""The package as users get it: from a wheel, from a git URL, read-only, and without its extras."""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from PIL import Image

import backlit
from backlit.base.errors import EXTRAS
from tests.scenes import landscape

ROOT = Path(__file__).parents[1]


def python(*arguments, cwd, **environment):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(
        command, cwd=cwd, env=os.environ | environment, capture_output=True, text=True, check=True
    )


@pytest.fixture(scope="module")
def installed(tmp_path_factory, tool):
    """A folder into which pip has built and put the package, from a git URL of these sources."""
    folder = tmp_path_factory.mktemp("install")
    source = folder / "source"
    shutil.copytree(ROOT / "src", source / "src", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, source)
    author = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for step in (["init"], ["add", "."], [*author, "commit", "-m", "Sources"]):
        subprocess.run([tool("git"), *step], cwd=source, check=True, capture_output=True)
    offline = ["--no-deps", "--no-index", "--no-build-isolation", "--no-compile"]
    python("-m", "pip", "wheel", *offline[:3], f"git+{source.as_uri()}", cwd=folder)
    python("-m", "pip", "install", *offline, "-t", "site", *folder.glob("*.whl"), cwd=folder)
    return folder / "site"


def test_the_installed_package_runs_the_main_job_and_caches_outside_itself(installed, tmp_path):
    # Even root cannot make a folder where a file has its name, as if the package were read-only.
    for package in installed.glob("backlit/**/"):
        (package / "__pycache__").touch()
    Image.fromarray(landscape()).save(tmp_path / "a.png")
    where = {"PYTHONPATH": str(installed), "XDG_CACHE_HOME": str(tmp_path / "cache")}
    where["NUMBA_CACHE_DIR"] = ""
    found = python("-c", "import backlit; print(backlit.__file__)", cwd=tmp_path, **where)
    assert Path(found.stdout.strip()).is_relative_to(installed)

    job = ["-m", "backlit", "run", "a.png", "--panel", "mini-led", "-o", "out", "--json"]
    first, second = (python(*job, cwd=tmp_path, **where) for _ in range(2))
    assert first.stderr.count("Compiling") == 1
    assert "Compiling" not in second.stderr
    assert all(line.startswith("note: ") for line in second.stderr.splitlines())
    assert json.loads(first.stdout) == json.loads(second.stdout)
    assert "<canvas" in (tmp_path / "out" / "report.html").read_text()


def test_help_imports_nothing_heavy(tmp_path):
    script = (
        "import sys; from backlit.cli.app import main, COMMANDS\n"
        "for words in [[], *([name] for name in COMMANDS)]: assert main([*words, '--help']) == 0\n"
        "print(*sys.modules, file=sys.stderr)"
    )
    heavy = {"numpy", "scipy", "numba", "av", "OpenImageIO", "matplotlib", "pydantic", "dask"}
    assert not heavy & set(python("-c", script, cwd=tmp_path).stderr.split())


def test_every_public_name_exists_and_is_explained():
    for name in backlit.__all__:
        assert getattr(backlit, name).__doc__, name


def test_a_missing_extra_says_what_to_install(cli, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pydicom", None)
    (tmp_path / "a.dcm").write_bytes(bytes(128) + b"DICM" + bytes(64))
    ran = cli("run", tmp_path / "a.dcm", "--panel", "mini-led", "-o", tmp_path / "out")
    assert ran.status == 2
    assert "backlit[dicom]" in ran.err
    assert "pip install pydicom python-gdcm" in ran.err


def test_each_hint_names_the_packages_of_its_extra():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    assert set(EXTRAS) == set(extras) - {"all", "dev", "docs", "fpga", "test"}
    for extra, hint in EXTRAS.items():
        assert hint.split() == re.findall(r"[a-z][a-z\d-]+", " ".join(extras[extra]))
