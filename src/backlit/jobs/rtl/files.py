"""The text that `rtl` writes: Verilog and its companions from templates, and hexadecimal words."""

from functools import cache
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from backlit import __version__
from backlit.base.arrays import Indices
from backlit.jobs.rtl.design import Parameters, Rom
from backlit.jobs.rtl.schedule import whole_bytes

_TEMPLATES = Path(__file__).parent / "templates"
_ROM_ROWS = 1024
"""`backlit_rom.v` folds a longer table into this many rows."""
_DIGITS = np.frombuffer(b"0123456789abcdef", np.uint8)


def sources(values: dict[str, Any]) -> dict[str, str]:
    """The text of each file, by its path in the output. Only `.jinja` files differ among cores."""
    texts = {}
    for path in sorted(filter(Path.is_file, _TEMPLATES.rglob("*"))):
        name = path.relative_to(_TEMPLATES).as_posix()
        if path.suffix == ".jinja":
            texts[name.removesuffix(".jinja")] = _environment().get_template(name).render(values)
        else:
            texts[name] = path.read_text("utf-8")
    return texts


def hex_lines(words: Indices, bits: int | None = None) -> bytes:
    """One word a line, in the array's order, with as many digits as `bits` or the largest needs."""
    words = np.ravel(words)
    digits = -(-(bits or max(int(words.max()).bit_length(), 1)) // 4)
    text = np.full((len(words), digits + 1), ord("\n"), np.uint8)
    for place in range(digits):
        text[:, place] = _DIGITS[words >> 4 * (digits - 1 - place) & 15]
    return text.tobytes()


def rom_lines(rom: Rom) -> bytes:
    """As `backlit_rom.v` reads a table: padded to a power of two, or folded into lanes."""
    rows = min(1 << max(len(rom.words) - 1, 1).bit_length(), _ROM_ROWS)
    lanes = np.pad(rom.words, (0, -len(rom.words) % rows)).reshape(-1, rows)
    digits = -(-rom.bits * len(lanes) // 4)
    folded = (sum(word << n * rom.bits for n, word in enumerate(row)) for row in lanes.T.tolist())
    return "".join(f"{row:0{digits}x}\n" for row in folded).encode()


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.globals["version"] = __version__
    environment.filters |= {
        "quoted": _quoted,
        "connections": _connections,
        "whole_bytes": whole_bytes,
    }
    return environment


def _quoted(text: str) -> str:
    """A user's text for a comment or for Markdown: one line of ASCII that no tool acts on."""
    plain = (c if c.isascii() and (c.isalnum() or c in " .,:+-=()") else _escaped(c) for c in text)
    return f'"{"".join(plain)}"'


def _escaped(character: str) -> str:
    return f"\\u{ord(character):04x}" if ord(character) < 2**16 else f"\\U{ord(character):08x}"


def _connections(parameters: Parameters) -> str:
    width = max(map(len, parameters))
    return ",\n".join(f"      .{name:{width}}({value})" for name, value in parameters.items())
