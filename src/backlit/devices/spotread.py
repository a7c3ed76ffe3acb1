"""ArgyllCMS's `spotread`, kept running, so that the meter is calibrated once.

Its exit status says nothing: only a result line is a reading.
"""

import queue
import re
import subprocess
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Literal

from backlit.base.errors import BacklitError
from backlit.base.notes import Note, log_notes
from backlit.devices.meter import MisreadError, parse_reading
from backlit.devices.meter_process import POLL_S, check_patience, end, one_line, start
from backlit.devices.monitor_screen import Operator, Scene
from backlit.formats.tables.readings.logs import spotread_result

_Prompt = Literal["read", "retry", "calibrate", "ended"]
_PROMPTS: dict[_Prompt, str] = {
    "read": r"to take a reading:\s*\Z",
    "retry": r"any other key to retry:\s*\Z",
    "calibrate": r"to (?:abort|skip):\s*\Z",
}
_TROUBLE = r"Error - .*|Diagnostic: .*|.*(?:[Ff]ailed|fatal error).*(?:\s+\(.*\))?"
_MODES = ("-e", "-p", "-a", "-t")
_TRIES = 3
"""A misread is seldom repeated, so a third in a row has a cause that trying will not mend."""
_QUIT_S = 0.5


class Spotread:
    """A `Meter`. `words` may hold its own flags; `ambient` reads lux through the diffuser."""

    def __init__(
        self, words: Sequence[str], operator: Operator, timeout_s: float, *, ambient: bool = False
    ) -> None:
        self.words, self._operator, self._timeout_s = words, operator, timeout_s
        own = [word for word in words[1:] if word != "-O" and not (ambient and word in _MODES)]
        mode = ["-a"] if ambient else [] if set(own) & set(_MODES) else ["-e"]
        self._command, self._ambient = [words[0], *mode, *own], ambient
        self._process: subprocess.Popen[bytes] | None = None
        self._prompt: _Prompt = "ended"

    def start(self) -> None:
        """Start it, and see it through any calibration, unless it is running."""
        if self._process:
            return
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        self._process = start(self._command, {"ARGYLL_NOT_INTERACTIVE": "1"}, **pipes)
        self._output: queue.Queue[bytes] = queue.Queue()
        threading.Thread(target=_pump, args=(self._process, self._output), daemon=True).start()
        self._get_ready(self._listen())

    def read(self) -> list[float]:
        self.start()
        trouble = "gave no reading"
        for _ in range(_TRIES):
            if self._prompt != "read":
                self._get_ready("")
            text = self._answer(" ")
            if self._prompt == "retry" and not spotread_result(text):
                trouble = _trouble(text) or trouble
                text = self._answer(" ")
            if spotread_result(text) and (values := parse_reading(text)):
                lux = re.search(r"Ambient = (\d+\.?\d*) Lux", text)
                return [float(lux[1])] if lux and self._ambient else values
            trouble = _trouble(text) or trouble
            if "wrong position" in text:
                self._operator.confirm(f"{trouble}. Set the meter's dial or diffuser.")
            self._get_ready(text, put_back=True)
        raise (MisreadError if "misread" in trouble else BacklitError)(f"spotread: {trouble}")

    def close(self) -> None:
        """Quit it, which takes two keys, or else end it."""
        if (process := self._process) is None:
            return
        try:
            with suppress(BacklitError, subprocess.TimeoutExpired):
                for _ in range(2):
                    if self._prompt != "ended":
                        self._answer("q", _QUIT_S)
                process.wait(_QUIT_S if self._prompt == "ended" else 0)
        finally:
            self._process = None
            end(process)
            if process.stdin:
                process.stdin.close()

    def _get_ready(self, text: str, *, put_back: bool = False) -> None:
        """Answer every prompt up to that for a reading; a calibration is the user's to make."""
        calibrated, failures, scene = False, 0, self._operator.scene
        for _ in range(4 * _TRIES):
            failures += "Calibration failed" in text
            if self._prompt == "read":
                if self._operator.scene != scene:
                    self._operator.show(scene)
                if calibrated and put_back:
                    self._operator.confirm("Put the meter back on the patch.")
                    self._operator.wait(_QUIT_S)
                return
            if self._prompt == "ended" or failures >= _TRIES:
                break
            calibrated |= self._prompt == "calibrate"
            text = self._answer(self._calibration_key(text) if self._prompt == "calibrate" else " ")
        raise BacklitError(f"spotread: {_trouble(text) or 'ended with no reading'}")

    def _calibration_key(self, text: str) -> str:
        request = re.split(r"(?i)(?:and then )?hit (?:any key|Esc)", text)[0]
        request = re.sub(r"(?s).*(?=Spot read needs|Calibration failed)", "", request)
        request = re.sub(r"(?<=continuing)\b", ".", request)
        patch = re.search(r"(?:(\d{1,3})% )?(white|gr[ae]y) test patch", request)
        if patch and (window := self._operator.window):
            percent = min(int(patch[1] or (100 if patch[2] == "white" else 50)), 100)
            code = round(255 * percent / 100)
            self._operator.show(Scene((code, code, code), (0, 0, *window.size)))
        self._operator.confirm(one_line(request).rstrip(" ,.") + ".")
        if self._operator.yes and "to skip" in text:
            return "s"
        if self._operator.yes:
            fact = "The meter was calibrated as it lay, without waiting for anyone to move it."
            log_notes([Note(fact, "warning", option="yes", remedy="")])
        return " "

    def _answer(self, key: str, timeout_s: float | None = None) -> str:
        """It takes up to three bytes as one key, so the key and its newline go in one write."""
        assert self._process and self._process.stdin
        with suppress(OSError):
            self._process.stdin.write(f"{key}\n".encode())
        return self._listen(timeout_s)

    def _listen(self, timeout_s: float | None = None) -> str:
        """All that it prints up to its next prompt, or its end."""
        limit, printed = timeout_s or self._timeout_s, b""
        deadline, self._prompt = time.monotonic() + limit, "ended"
        while True:
            try:
                printed += (more := self._output.get(timeout=POLL_S))
                if not more:
                    self._output.put(more)
                    break
            except queue.Empty:
                self._operator.idle()
            last = printed[-200:].decode("ascii", "replace")
            if found := [name for name, mark in _PROMPTS.items() if re.search(mark, last)]:
                self._prompt = found[0]
                break
            check_patience("spotread", deadline, limit, len(printed))
        return printed.decode("utf-8", "replace").replace("\r", "")


def _pump(process: "subprocess.Popen[bytes]", output: "queue.Queue[bytes]") -> None:
    assert process.stdout
    with process.stdout as stream:
        while chunk := stream.read(65536):
            output.put(chunk)
    output.put(b"")


def _trouble(text: str) -> str:
    found = re.search(_TROUBLE, "\n".join(line[:400] for line in text.splitlines()[:200]))
    return one_line(found[0]).removeprefix("Error - ").rstrip(".!") if found else ""
