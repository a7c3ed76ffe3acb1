"""Tables for firmware and FPGA tools. All store the codes row by row, one word for each."""

import textwrap

import numpy as np

from backlit.formats.plain_names import comment, identifier
from backlit.formats.tables.lut.table import Table


def c_header(table: Table) -> str:
    """A `static const` array, indexed `[row]` or `[row][column]`, for C99 and C++."""
    name = f"backlit_{identifier(table.name).lower()}"
    macro = name.upper()
    rows, columns = table.codes.shape
    word = next(size for size in (8, 16, 32) if size >= table.bits)
    shape = f"[{macro}_ROWS]"
    if columns == 1:
        body = _wrapped(", ".join(map(str, table.codes[:, 0].tolist())), "    ")
    else:
        shape += f"[{macro}_COLUMNS]"
        body = [f"    {{{', '.join(map(str, row))}}}," for row in table.codes.tolist()]
    return _lines(
        *(f"/* {line} */" for line in _description(table)),
        f"#ifndef {macro}_H",
        f"#define {macro}_H\n",
        "#include <stdint.h>\n",
        f"#define {macro}_ROWS {rows}",
        f"#define {macro}_COLUMNS {columns}",
        f"#define {macro}_BITS {table.bits}\n",
        f"static const uint{word}_t {name}{shape} = {{",
        *body,
        "};\n",
        "#endif",
    )


def readmemh(table: Table) -> str:
    """Hexadecimal words for Verilog's `$readmemh`, one on each line."""
    return _lines(*(f"// {line}" for line in _description(table)), *_words(table))


def coe(table: Table) -> str:
    """A coefficient file for AMD (Xilinx) block memory."""
    return _lines(
        *(f"; {line}" for line in _description(table)),
        "memory_initialization_radix=16;",
        "memory_initialization_vector=",
        ",\n".join(_words(table)) + ";",
    )


def mif(table: Table) -> str:
    """A memory initialisation file for Altera (Intel) Quartus."""
    return _lines(
        *(f"-- {line}" for line in _description(table)),
        f"WIDTH={table.bits};",
        f"DEPTH={table.codes.size};",
        "ADDRESS_RADIX=HEX;",
        "DATA_RADIX=HEX;",
        "CONTENT BEGIN",
        *(f"    {address:X} : {word.upper()};" for address, word in enumerate(_words(table))),
        "END;",
    )


def _words(table: Table) -> list[str]:
    digits = -(-table.bits // 4)
    return [f"{code:0{digits}x}" for code in table.codes.ravel().tolist()]


def _description(table: Table) -> list[str]:
    rows, columns = table.codes.shape
    row = comment(table.index or "row")
    # The fixed first word keeps a title from being read as a tool's pragma.
    lines = [f"Table: {comment(table.title or table.name)}"]
    lines += [f"Note: {comment(remark)}" for remark in table.remarks]
    lines.append(f"Made by backlit: {table.codes.size} words of {table.bits} bits.")
    lines += _wrapped("Columns: " + ", ".join(map(identifier, table.columns)))
    if not np.array_equal(table.row_labels, np.arange(rows)):
        lines += _wrapped(f"Rows ({row}): " + ", ".join(map(str, table.row_labels.tolist())))
        row = "row"
    return [*lines, f"Address = {row}" + (f" x {columns} + column" if columns > 1 else "")]


def _wrapped(text: str, indent: str = "") -> list[str]:
    return textwrap.wrap(text, 90, initial_indent=indent, subsequent_indent=indent)


def _lines(*lines: str) -> str:
    return "\n".join(lines) + "\n"
