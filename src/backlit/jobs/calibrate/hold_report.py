"""The report of a white held through warm-up and ageing."""

from typing import Any

from backlit.calibration.lifetime import WARM_UP_S, Holding
from backlit.calibration.targets import Target
from backlit.jobs.calibrate.report import BLUE, GREY, RED, draw_errors, plot
from backlit.jobs.common.page import render


def holding_page(result: Holding, target: Target) -> str:
    """Luminance with and without the loop, and the grey scale at the end."""
    plots = [
        plot(draw_white, result, True),
        plot(draw_white, result, False),
        plot(_draw_backlight, result),
        plot(_draw_aged, result),
    ]
    return render("holding.html", result=result, target=target.title, plots=plots)


def draw_white(axes: Any, result: Holding, warming: bool) -> None:
    history = result.history
    part = (history.hours <= WARM_UP_S / 3600) == warming
    time = history.hours[part] * (60 if warming else 1)
    axes.axhline(result.white_nits, color=GREY, linestyle=":", linewidth=1, label="wanted")
    axes.plot(time, history.held_nits[part], color=BLUE, label="with the loop")
    axes.plot(time, history.unheld_nits[part], color=RED, label="without")
    axes.set(
        title="White during warm-up" if warming else "White as the lamp ages",
        xlabel="Minutes after switching on" if warming else "Hours of use",
        ylabel="cd/m²",
    )
    axes.legend()


def _draw_backlight(axes: Any, result: Holding) -> None:
    history = result.history
    part = history.hours > WARM_UP_S / 3600
    axes.plot(history.hours[part], 100 * history.backlight[part], color=BLUE)
    axes.set(title="The loop's backlight drive", xlabel="Hours of use", ylabel="%", ylim=(-2, 102))


def _draw_aged(axes: Any, result: Holding) -> None:
    draw_errors(axes, result.aged, 10)
    axes.set(title="Contrast against the target's, at the end")
