"""`metrics.json`: a run's conditions and figures, with one line for each frame."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from backlit.formats.json_text import plain, to_json
from backlit.jobs.run.result import RunResult
from backlit.simulator.metrics import Scores, known

METRICS_VERSION = 1


def summary(result: RunResult) -> dict[str, Any]:
    """The head of the file, which commands also print."""
    clip = known(result.clip) if result.clip else {"power_mean_led": result.power_mean_led}
    head = {"version": METRICS_VERSION, "frames": result.frames, "clip": clip}
    if result.reference:
        head["reference"] = known(result.reference.clip())
    head["notes"] = result.notes
    return head | ({"techniques": result.techniques} if result.techniques else {})


def write_metrics(path: Path, head: Mapping[str, Any], scores: Scores) -> None:
    """Write `head`, then `per_frame`, which is streamed because a film has many."""
    with path.open("w", encoding="utf-8") as file:
        file.write(to_json(head).removesuffix("\n}") + ',\n  "per_frame": [')
        for number, (start, metrics) in enumerate(zip(scores.starts_ms(), scores, strict=True)):
            when = {"time_ms": start, "duration_ms": scores.durations_ms[number]}
            row = json.dumps(plain({"frame": number} | when | known(metrics)), allow_nan=False)
            file.write(("," if number else "") + "\n    " + row)
        file.write("\n  ]\n}\n")
