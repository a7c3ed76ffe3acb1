"""The arrays in a MATLAB `.mat` file: versions 4 to 7 by SciPy, and 7.3, which is HDF5, by h5py.

One of several arrays is named after a colon, as in `results.mat:psf`, or by the option `variable`.
A field of a struct is `results.mat:scan.psf`.
"""

import io
import math
import os
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from backlit.base.errors import BacklitError, require
from backlit.base.limits import MAX_PIXELS
from backlit.base.schema import suggest
from backlit.formats.file_kind import naming
from backlit.formats.output import PathLike

_HEADER_BYTES = 128
_NUMERIC = re.compile(r"double|single|logical|u?int\d+")
_VERSION_4 = re.compile(rb"[\0\x01\x0a\x14\x1e\x28\x32]\0{3}.{8}[\0\x01]\0{3}.\0{3}[A-Za-z]", re.S)
_MOST_LISTED = 12
"""Arrays in a message: what still reads as one line."""


class _Variable(NamedTuple):
    name: str
    shape: tuple[int, ...]
    load: Callable[[], np.ndarray]

    def __str__(self) -> str:
        return f"{self.name[:64]} ({'×'.join(map(str, self.shape))})"


def split_variable(path: PathLike) -> tuple[Path, str | None]:
    """The file and the array's name in `results.mat:psf`. Any other path has no name."""
    found = re.fullmatch(r"(.*\.mat):([\w.,]+)", os.fspath(path), re.IGNORECASE | re.DOTALL)
    return (Path(found[1]), found[2]) if found and not os.path.lexists(path) else (Path(path), None)


def starts_as_matlab(content: bytes) -> bool:
    """Whether these first bytes are a binary `.mat` file's. One saved as text is a plain table."""
    marked = content.startswith(b"MATLAB") and content[126:128] in (b"IM", b"MI")
    return marked or _VERSION_4.match(content) is not None


def is_matlab(path: PathLike) -> bool:
    """Whether a path, with or without an array's name, leads to a binary `.mat` file."""
    file = split_variable(path)[0]
    with naming(file):
        if not file.is_file():
            return False
        with file.open("rb") as stream:
            return starts_as_matlab(stream.read(_HEADER_BYTES))


def read_matlab(path: PathLike, variable: str | None = None) -> np.ndarray:
    """The file's only array, or the named one, with MATLAB's shape and type of number."""
    file, named = split_variable(path)
    with naming(file), file.open("rb") as stream:
        return _arrays(stream, variable or named, file.name, several=False)[0][1]


def matlab_shapes(path: PathLike) -> dict[str, tuple[int, ...]]:
    """The shape of each array of numbers in the file, by its name."""
    file = split_variable(path)[0]
    with naming(file), file.open("rb") as stream, _variables(stream) as found:
        return {each.name: each.shape for each in found}


def matlab_columns(content: bytes, variable: str | None, file: str) -> tuple[list[str], np.ndarray]:
    """Headings and rows. Several names, as in `level,luminance`, stand side by side."""
    arrays = _arrays(io.BytesIO(content), variable, file, several=True)
    headings: list[str] = []
    blocks: list[np.ndarray] = []
    for name, values in arrays:
        if values.ndim > 2:
            raise BacklitError(f"{name} has {values.ndim} dimensions, and a table has two")
        block = values.reshape(-1, 1) if 1 in values.shape else values
        if blocks and len(block) != len(blocks[0]):
            raise BacklitError(f"{arrays[0][0]} has {len(blocks[0])} rows, but {name} {len(block)}")
        headings += [name.rpartition(".")[2]] if block.shape[1] == 1 else [""] * block.shape[1]
        blocks.append(block.astype(np.float64))
    return headings, np.hstack(blocks)


def _arrays(
    stream: IO[bytes], names: str | None, file: str, *, several: bool
) -> list[tuple[str, np.ndarray]]:
    with _variables(stream) as found:
        asked = names.split(",") if names and several else [names]
        chosen = [_choose(found, name, file, several) for name in asked]
        return [(each.name, _loaded(each)) for each in chosen]


@contextmanager
def _variables(stream: IO[bytes]) -> Iterator[list[_Variable]]:
    header = stream.read(_HEADER_BYTES)
    if not starts_as_matlab(header):
        raise BacklitError("is not a binary MATLAB file")
    stream.seek(0)
    try:
        with ExitStack() as stack, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if header.startswith(b"MATLAB 7.3"):
                h5py = require("h5py", extra="mat", purpose="reading a MATLAB 7.3 file")
                yield list(_in_hdf5(h5py, stack.enter_context(h5py.File(stream, "r"))))
            else:
                yield list(_in_classic(stream))
    except (BacklitError, MemoryError):
        raise
    except Exception:  # Both readers let through whatever zlib and their own parsers raise.
        raise BacklitError("is cut short or damaged") from None


def _choose(found: list[_Variable], name: str | None, file: str, several: bool) -> _Variable:
    arrays = [each for each in found if math.prod(each.shape) > 1] or found
    if not arrays:
        raise BacklitError("holds no array of numbers")
    if name is None and len(arrays) == 1:
        return arrays[0]
    for each in found:
        if each.name == name:
            return each
    listed = ", ".join(map(str, arrays[:_MOST_LISTED])) + ", …" * (len(arrays) > _MOST_LISTED)
    if name is not None:
        hint = suggest(name, (each.name for each in arrays))
        hint = f"; {hint}" if hint.endswith("?") else ""
        raise BacklitError(f'has no array "{name}", only {listed}{hint}')
    first, second = (each.name for each in arrays[:2])
    columns = f", or columns, as in {file}:{first},{second}" if several else ""
    raise BacklitError(f"holds several arrays: {listed}; name one, as in {file}:{first}{columns}")


def _loaded(variable: _Variable) -> np.ndarray:
    if math.prod(variable.shape) > MAX_PIXELS:
        raise BacklitError(f"{variable} is past the limit of {MAX_PIXELS:,} numbers")
    values = variable.load()
    if values.dtype.kind not in "buif":
        raise BacklitError(f"{variable} holds complex numbers")
    if values.size == 0:
        raise BacklitError(f"{variable} is empty")
    return np.ascontiguousarray(values, values.dtype.newbyteorder("="))


def _in_classic(stream: IO[bytes]) -> Iterator[_Variable]:
    from scipy.io import loadmat, whosmat  # slow to import

    def load(name: str) -> Any:
        stream.seek(0)
        value = loadmat(stream, variable_names=[name])[name]
        return value.toarray() if hasattr(value, "toarray") else value

    for name, shape, kind in whosmat(stream):
        if name.startswith("__"):
            continue
        if _NUMERIC.fullmatch(kind) or kind == "sparse":
            yield _Variable(name, shape, partial(load, name))
        elif kind == "struct" and math.prod(shape) == 1:
            yield from _in_struct(name, load(name))


def _in_struct(name: str, value: Any) -> Iterator[_Variable]:
    if not isinstance(value, np.ndarray):
        return
    if value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _in_struct(f"{name}.{field}", value.flat[0][field])
    elif value.dtype.kind in "buifc":
        yield _Variable(name, value.shape, value.copy)


def _in_hdf5(h5py: Any, group: Any, prefix: str = "") -> Iterator[_Variable]:
    """MATLAB writes columns first, so HDF5 shows each array transposed."""
    for name in group:
        # Links and external storage would lead to other files.
        if name.startswith("#") or not isinstance(group.get(name, getlink=True), h5py.HardLink):
            continue
        item = group[name]
        kind = item.attrs.get("MATLAB_class", b"double")
        kind = kind.decode() if isinstance(kind, bytes) else str(kind)
        if isinstance(item, h5py.Group):
            if "MATLAB_sparse" not in item.attrs:
                yield from _in_hdf5(h5py, item, f"{prefix}{name}.")
        elif _NUMERIC.fullmatch(kind) and not (
            "MATLAB_empty" in item.attrs or item.external or item.is_virtual
        ):
            yield _Variable(prefix + name, item.shape[::-1], partial(_transposed, item))


def _transposed(dataset: Any) -> np.ndarray:
    return np.asarray(dataset).T
