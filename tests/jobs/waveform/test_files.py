import numpy as np
import pytest

import backlit
from backlit import BacklitError, judge_waveform
from backlit.formats.panel import spectra, waveform
from backlit.formats.panel.panel_file import panel_text


@pytest.fixture
def saved(tmp_path):
    def save(text, name="table.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    "text",
    [
        "4\n2.5\n1\n0\n",
        "sample\n4\n2.5\n1\n0\n",
        "step,code\n0,4\n1,2.5\n2,1\n3,0\n",
        "Light;Time (ms)\n1;2\n4;0\n0;3\n2,5;1\n",
        "Zeit\tHelligkeit\n0\t4\n1\t2.5\n2\t1\n3\t0\n",
    ],
)
def test_samples_in_several_layouts(saved, text):
    assert waveform.read(saved(text)).tolist() == [4, 2.5, 1, 0]


@pytest.mark.parametrize(
    ("heading", "per_ms", "span_ms", "said"),
    [
        ("Time [s]", 1e-3, 12, "first refresh"),
        ("t_us", 1e3, 35, "mean of its 3 refreshes"),
        ("Time (µs)", 1e3, 10, None),
        ("Time (msec)", 1, 12, "first refresh"),
        ("microseconds", 1e3, 12, "first refresh"),
        ("time", 1e-3, 12, "first refresh"),
    ],
)
def test_a_trace_keeps_its_own_time(saved, heading, per_ms, span_ms, said):
    times = np.arange(0, span_ms, 0.05)
    light = np.where((times + 1.01) % 10 < 2, 1, -0.001)
    rows = "".join(f"{t * per_ms:.8f},{v}\n" for t, v in zip(times, light, strict=True))
    samples = waveform.read(saved(f"{heading},light\n{rows}"))
    result = judge_waveform("mini-led", {"samples": samples}, rate_hz=100)
    assert result.figures.peak_to_mean == pytest.approx(5, rel=0.01)
    assert [said in note for note in result.notes] == [True] * bool(said)
    assert not said or result.figures.blur_edge_ms == pytest.approx(0.8 * 2, rel=0.03)


@pytest.mark.parametrize(
    ("heading", "times", "said"),
    [
        ("time", np.arange(0, 10, 0.1), True),
        ("time (ms)", np.delete(np.arange(0, 10, 0.1), 50), True),
        ("step", np.arange(100), False),
        ("phase", np.arange(0, 1, 0.01), False),
    ],
)
def test_times_that_are_squeezed_into_a_refresh_are_noted(saved, caplog, heading, times, said):
    caplog.set_level("INFO", "backlit")
    waveform.read(
        saved(f"{heading},light\n" + "".join(f"{t:g},{t < 2:d}\n" for t in times.tolist()))
    )
    assert ("taken as one refresh" in caplog.text) == said


def test_a_short_trace_is_repeated_or_else_stretched_with_a_warning():
    trace = np.column_stack([np.arange(0, 5, 0.1), np.arange(50) < 10])
    twice, once = (judge_waveform("mini-led", {"samples": trace}, rate_hz=hz) for hz in (100, 60))
    assert (np.diff((twice.light > 1).astype(int), prepend=0) == 1).sum() == 2
    assert [note.level for note in (*twice.notes, *once.notes)] == ["info", "warning"]


def test_corners_are_joined_by_straight_lines(saved):
    light = waveform.read(saved("ms,light\n0,1\n4,1\n4,0.5\n16,0\n"))
    time = (np.arange(len(light)) + 0.5) * 16 / len(light)
    assert light == pytest.approx(np.where(time < 4, 1, (16 - time) / 24))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("light\n1\n-0.5\n", "line 3: the sample -0.5 is negative"),
        ("0\n0\n", "no light"),
        ("time\n0\n1\n", "none of light"),
        ("t,light\n1,1\n1,2\n", "two different times"),
    ],
)
def test_bad_samples_name_the_file_and_cause(saved, text, cause):
    with pytest.raises(BacklitError, match=f"table.csv: .*{cause}"):
        waveform.read(saved(text))


@pytest.mark.parametrize("header", ["nm,Blue,Green,Red\n", "Wellenlänge,Blau,Grün,Rot\n", ""])
def test_spectra_in_any_order(saved, header):
    rows = spectra.read(saved(header + "620,0,0,3\n450,1,0,0\n530,0,2,0\n"))
    assert rows.tolist() == [[450, 0, 0, 1], [530, 0, 2, 0], [620, 3, 0, 0]]


def test_a_panel_file_names_its_spectra(saved):
    path = saved(panel_text("mini-led") + '[emitters]\nspectra = "table.csv"\n', "panel.toml")
    saved("nm,r,g,b\n450,0,0,1\n530,0,2,0\n620,3,0,0\n")
    power = backlit.load_panel(path).emitters.spectra_at(np.array([400.0, 490.0]))
    assert power.tolist() == [[0, 0], [0, 1], [0, 0.5]]
    saved("nm,r,g,b\n450,0,0,1\n530,0,2,0\n620,0,0,0\n")
    with pytest.raises(BacklitError, match="each colour"):
        backlit.load_panel(path)


def test_a_file_that_the_panel_names_is_not_replaced(saved, cli):
    panel = saved(panel_text("mini-led") + '[emitters]\nspectra = "table.csv"\n', "panel.toml")
    table = saved("nm,r,g,b\n450,0,0,1\n530,0,2,0\n620,3,0,0\n")
    assert "is an input" in cli("waveform", "--panel", panel, "-o", table).err
