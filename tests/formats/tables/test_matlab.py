"""MATLAB files of every version give the same arrays."""

import h5py
import numpy as np
import pytest
from scipy.io import savemat

import backlit
from backlit.formats.panel import led_positions, light_spread
from backlit.formats.tables.matlab import read_matlab
from backlit.formats.tables.sheet import SheetOptions, read_sheet

GRID = np.arange(30.0).reshape(5, 6)


def save_7_3(path, arrays):
    """As MATLAB's guide to the format has it: HDF5 behind a header, with the axes reversed."""
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in arrays.items():
            for field, array in value.items() if isinstance(value, dict) else [("", value)]:
                stored = file.create_dataset(
                    f"{name}/{field}".strip("/"), data=np.atleast_2d(array).T
                )
                stored.attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\x02IM")


@pytest.fixture(params=["5", "7", "7.3"])
def save(request, tmp_path):
    def saved(**arrays):
        if request.param == "7.3":
            save_7_3(tmp_path / "a.mat", arrays)
        else:
            savemat(tmp_path / "a.mat", arrays, do_compression=request.param == "7")
        return tmp_path / "a.mat"

    return saved


def test_the_only_array_is_read_whatever_numbers_lie_beside_it(save):
    np.testing.assert_array_equal(read_matlab(save(psf=GRID, pitch=17.6)), GRID)


def test_several_arrays_are_listed_and_one_can_be_named(save):
    path = save(psf=GRID, scan={"x": GRID[0], "light": GRID[1]})
    with pytest.raises(
        backlit.BacklitError, match=r"several arrays: psf \(5×6\), scan\..*a\.mat:psf"
    ):
        read_matlab(path)
    with pytest.raises(backlit.BacklitError, match='did you mean "psf"'):
        read_matlab(path, "pfs")
    np.testing.assert_array_equal(light_spread.read(path.with_name("a.mat:psf")), GRID)
    sheet = read_sheet(path, SheetOptions(variable="scan.x,scan.light"))
    assert (sheet.headings, sheet.values.tolist()) == (("x", "light"), GRID[:2].T.tolist())


def test_a_stack_has_its_leds_last(save):
    stack = np.dstack([GRID, 2 * GRID])
    np.testing.assert_array_equal(light_spread.read(save(psf=stack))[1], 2 * GRID)


def test_a_file_that_is_cut_short_is_named(save):
    path = save(psf=GRID)
    path.write_bytes(path.read_bytes()[:-60])
    with pytest.raises(backlit.BacklitError, match=r"a\.mat: is cut short or damaged"):
        read_matlab(path)


def test_version_4_and_text(tmp_path):
    savemat(tmp_path / "old.mat", {"at": GRID[:, :2]}, format="4")
    np.savetxt(tmp_path / "text.mat", GRID[:, :2])
    for name in ("old.mat", "text.mat"):
        np.testing.assert_array_equal(led_positions.read(tmp_path / name), GRID[:, :2])


def test_the_command_lists_arrays_and_fits_the_one_that_is_named(tmp_path, cli):
    light = np.exp(-np.sum(np.mgrid[-20:21, -25:26] ** 2, axis=0) / 2 / 5**2)
    savemat(tmp_path / "a.mat", {"led_psf": light, "dark": 0 * light})
    ran = cli("fit-spread", tmp_path / "a.mat", "--pitch", 5)
    assert (ran.status, "led_psf (41×51), dark (41×51)" in ran.err) == (2, True)
    for words in ([tmp_path / "a.mat:led_psf"], [tmp_path / "a.mat", "--variable", "led_psf"]):
        assert "Centre: 25.5, 20.5" in cli("fit-spread", *words, "--pitch", 5).out
