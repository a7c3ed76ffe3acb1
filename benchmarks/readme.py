"""Writes the README's tables anew: `python -m benchmarks.readme`."""

import re
from pathlib import Path

from benchmarks import compare_table, together

README = Path(__file__).parents[1] / "README.md"

if __name__ == "__main__":
    text = README.read_text("utf-8")
    for name, table in (("together", together.table), ("methods", compare_table.readme_tables)):
        start = f"<!-- generated: {name} -->"
        block = f"{start}\n\n{table()}\n\n<!-- end -->"
        text = re.sub(f"(?s){start}.*?<!-- end -->", lambda _, block=block: block, text)
    README.write_text(text, "utf-8")
