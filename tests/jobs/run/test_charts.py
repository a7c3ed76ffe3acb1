import base64
from xml.etree import ElementTree

import numpy as np
import pytest

from backlit.jobs.run.charts import MOST_POINTS, as_picture, time_charts
from backlit.simulator.metrics import Scores


@pytest.mark.parametrize("frames", [2, 5000])
def test_a_chart_s_line_reads_off_its_own_axes(frames):
    columns = {"power_vs_undimmed": np.linspace(0, 0.5, frames), "contrast": np.full(frames, 3e4)}
    scores = Scores(columns, np.full(frames, 40.0), 1.0)
    for chart, first, scale in zip(
        time_charts(scores, None, [0]), (0, 3e4), (np.asarray, np.log10), strict=True
    ):
        root = ElementTree.fromstring(base64.b64decode(as_picture(chart).partition(",")[2]))
        ticks = [text for text in root.findall("{*}text") if text.get("text-anchor") == "end"]
        ys = [4 - float(tick.get("y")) for tick in ticks]
        values = scale([float(tick.text.replace(",", "")) for tick in ticks])
        points = [point.split(",") for point in root.find("{*}polyline").get("points").split()]
        drawn = np.interp([-float(y) for _, y in points], ys, values)
        assert len(drawn) == min(frames, MOST_POINTS)
        assert drawn[[0, -1]] == pytest.approx(scale([first, first or 50]), abs=0.1)
        assert (root.find("{*}polygon") is not None) == (frames > MOST_POINTS)
