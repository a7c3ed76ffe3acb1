"""What a killed run leaves behind is cleared, and what a living one holds is not."""

import subprocess
import sys

from backlit.formats.output import outputs

WRITER = """
import sys
from backlit.formats.output import outputs
with outputs() as files:
    files.add(sys.argv[1]).write_text("half")
    print(flush=True)
    sys.stdin.read()
"""


def write(path):
    with outputs() as files:
        files.add(path).write_text("whole")


def test_the_next_run_clears_a_killed_run_s_folder_but_not_a_living_one_s(tmp_path):
    (tmp_path / ".backlit-my-notes-on-it").mkdir()
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", WRITER, tmp_path / "a"], **pipes) as other:
        other.stdout.readline()
        write(tmp_path / "b")
        assert [path.read_text() for path in tmp_path.glob(".backlit-*/a")] == ["half"]
        other.kill()
    write(tmp_path / "c")
    assert sorted(path.name for path in tmp_path.iterdir()) == [".backlit-my-notes-on-it", "b", "c"]


def test_two_jobs_of_one_process_share_a_folder(tmp_path):
    with outputs() as files:
        files.add(tmp_path / "a").write_text("first")
        write(tmp_path / "b")
    assert (tmp_path / "a").read_text() == "first"
