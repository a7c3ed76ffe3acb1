"""`metrics.json`: a run's conditions and figures, with one line for each frame."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from backlit.formats.json_text import plain, to_json
from backlit.simulator.metrics import Scores

METRICS_VERSION = 1


def write_metrics(path: Path, summary: Mapping[str, Any], scores: Scores) -> None:
    """Write `summary`, then `per_frame`, which is streamed because a film has many."""
    head = to_json({"version": METRICS_VERSION, **summary}).removesuffix("\n}")
    with path.open("w", encoding="utf-8") as file:
        file.write(head + ',\n  "per_frame": [')
        for number, (start, metrics) in enumerate(zip(scores.starts_ms(), scores, strict=True)):
            when = {"time_ms": start, "duration_ms": scores.durations_ms[number]}
            row = json.dumps(plain({"frame": number} | when | vars(metrics)), allow_nan=False)
            file.write(("," if number else "") + "\n    " + row)
        file.write("\n  ]\n}\n")
