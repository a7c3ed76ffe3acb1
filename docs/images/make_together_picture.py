"""Makes together.jpg: a generated scene on va-tv, face on and from the side."""

import tomllib
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from PIL import Image, ImageDraw

import backlit
from backlit.jobs.common.preview import viewable
from backlit.simulator.angle import white_from_side

HERE = Path(__file__).parent
WHITE_NITS = 203

down, across = np.mgrid[0:1:1080j, 0:1:1920j]
colours = colormaps["twilight_shifted"](np.floor(across * 7.999) / 8 + 0.06)[..., :3]
pixels = np.where(down[..., None] < 0.7, colours * down[..., None] / 0.7, across[..., None])
frame = backlit.Frame(pixels, "gamma2.2")

panel = backlit.load_panel("va-tv")
plain = panel.replace({"peak_nits": WHITE_NITS})
example = tomllib.loads((HERE.parents[1] / "examples" / "everything-on.toml").read_text("utf-8"))
views = {
    "Face on": (plain, {"method": "off"}, 0),
    "From 60°, plain drive": (plain, {"method": "off"}, 60),
    "From 60°, everything on": (panel, example, 60),
}
sheet = Image.new("RGB", (3 * 392 - 8, 244), "white")
for place, (title, (shown_on, settings, angle)) in enumerate(views.items()):
    drive = backlit.Controller(shown_on, **settings).drive(frame)
    light = backlit.Stepper(shown_on, stride=5).show(drive, angle_deg=angle)
    white = WHITE_NITS * white_from_side(shown_on, angle)
    sheet.paste(
        Image.fromarray(viewable(light, white_nits=white, top_nits=white)), (392 * place, 28)
    )
    ImageDraw.Draw(sheet).text((392 * place, 3), title, "black", font_size=18)
sheet.save(HERE / "together.jpg", quality=90)
