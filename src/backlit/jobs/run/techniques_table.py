"""The table of what each technique adds and costs, as people read it."""

from backlit.jobs.common.figures import nits, percent
from backlit.jobs.run.techniques import Techniques


def technique_table(found: Techniques) -> list[list[str]]:
    """A row of headings, and then one row of text for each technique."""
    errors = ["Error face on", f"Error at {found.angle_deg:g}°"]
    flicker = ["Flicker", "SVM", "Visible, grey", "Visible, white"]
    table = [["", "Power", "Black face on", *errors, "Blur", *flicker]]
    for place, row in enumerate(found.rows):
        table.append(
            [
                f"+ {row.technique}" if place else row.technique.capitalize(),
                percent(row.power_vs_undimmed),
                nits(row.black_nits),
                f"{row.face_on_error_lstar:.2f} L*",
                f"{row.off_axis_error_lstar:.2f} L*",
                f"{row.blur_edge_ms:.1f} ms",
                f"{row.percent_flicker:.0f}%",
                f"{row.svm:.2f}",
                f"{row.visible_flicker_grey:.1f}×",
                f"{row.visible_flicker_white:.1f}×",
            ]
        )
    return table
