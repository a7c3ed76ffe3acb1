"""Print pip constraints that hold each package to the lowest version that pyproject.toml allows."""

import re
import tomllib
from pathlib import Path

if __name__ == "__main__":
    text = (Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8")
    project = tomllib.loads(text)["project"]
    for requirements in (project["dependencies"], *project["optional-dependencies"].values()):
        for requirement in requirements:
            if bound := re.match(r"([\w.-]+)(?:\[.*\])?>=([\d.]+)", requirement):
                print(f"{bound[1]}=={bound[2]}")
