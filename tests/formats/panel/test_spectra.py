"""Spectra as labs save them."""

import numpy as np
import pytest

import backlit
from backlit.formats.panel import spectra

NM = np.linspace(380, 730, 106)
RED, GREEN, BLUE = (
    0.5 ** ((NM - at) / width) ** 2 for at, width in ((620, 25), (540, 40), (450, 12))
)
WHITE = RED + GREEN + 1.5 * BLUE


def ccss(*samples):
    """As ArgyllCMS writes one: 3.33 nm apart, under names that are rounded."""
    rows = (f"{n} " + " ".join(map(str, sample)) for n, sample in enumerate(samples, 1))
    return "\n".join(
        [
            'CCSS   \n\nDISPLAY "A monitor"\nSPECTRAL_BANDS "106"',
            'SPECTRAL_START_NM "380.000000"\nSPECTRAL_END_NM "730.000000"\nNUMBER_OF_FIELDS 107',
            "BEGIN_DATA_FORMAT\nSAMPLE_ID " + " ".join(f"SPEC_{nm:.0f}" for nm in NM),
            f"END_DATA_FORMAT\nNUMBER_OF_SETS {len(samples)}\nBEGIN_DATA",
            *rows,
            "END_DATA\n",
        ]
    )


def table(rows):
    return "\n".join(",".join(map(str, row)) for row in rows)


FORMS = {
    "ccss": ccss(WHITE, RED, GREEN, BLUE),
    "ccss with black and yellow": ccss(BLUE, 1e-3 * (NM > 600), RED + GREEN, GREEN, WHITE, RED),
    "white last": table(zip(NM, RED, GREEN, BLUE, WHITE, strict=True)),
    "white first": table(zip(NM, WHITE, BLUE, GREEN, RED, strict=True)),
    "named": table([("nm", "W", "R", "G", "B"), *zip(NM, WHITE, RED, GREEN, BLUE, strict=True)]),
    "in rows": table([NM, WHITE, RED, GREEN, BLUE]),
    "in named rows": table([("nm", *NM), ("W", *WHITE), ("R", *RED), ("G", *GREEN), ("B", *BLUE)]),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_primaries(tmp_path, form):
    (tmp_path / "a").write_text(FORMS[form])
    np.testing.assert_allclose(
        spectra.read(tmp_path / "a"), np.column_stack([NM, RED, GREEN, BLUE])
    )


def test_whites_alone_are_refused(tmp_path):
    (tmp_path / "a.ccss").write_text(ccss(WHITE, 0.9 * WHITE, 0.8 * WHITE, 0.7 * WHITE))
    with pytest.raises(backlit.BacklitError, match="none of its 4 spectra is of"):
        spectra.read(tmp_path / "a.ccss")


def test_a_real_display_with_a_white_column(shared):
    path = shared / "panels" / "display_spectra.csv"
    np.testing.assert_array_equal(spectra.read(path), np.loadtxt(path, delimiter=",")[:, :4])
