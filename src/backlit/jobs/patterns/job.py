"""The reviewers' test patterns, written at a panel's size."""

from collections.abc import Iterable
from pathlib import Path

from backlit.formats.media.frames_out import FrameVideoWriter, write_frame_png
from backlit.formats.output import PathLike, outputs
from backlit.formats.panel.panel_file import load_panel
from backlit.jobs.common.clip import Progress, pattern_for
from backlit.panel.model import Panel
from backlit.picture.patterns import HDR, PATTERNS, PREFIX


def patterns(
    output: PathLike,
    *,
    panel: Panel | PathLike = "mini-led",
    names: str | Iterable[str] | None = None,
    progress: Progress | None = None,
) -> tuple[Path, ...]:
    """Write test patterns: stills as PNG, and clips as lossless video, each with its colour tags.

    Parameters
    ----------
    output : path
        The folder for the files.
    panel : Panel, preset or path
        It gives the size, the frame rate and the peak of the HDR patterns.
    names : str or iterable of str, optional
        The names of `Pattern`s; by default all, in SDR and in HDR.
    progress : callable, optional
        Called with the frames done and their total.

    Returns
    -------
    tuple of Path
        The files, each named after its pattern.

    Examples
    --------
    >>> [file.name for file in backlit.patterns("out", names=["stars", "window-2-hdr"])]
    ['stars.png', 'window-2-hdr.png']
    """
    shown_on = panel if isinstance(panel, Panel) else load_panel(panel)
    every = (name + ending for ending in ("", HDR) for name in PATTERNS)
    listed = [names] if isinstance(names, str) else names or every
    chosen = [
        pattern_for(n, shown_on) for n in dict.fromkeys(n.removeprefix(PREFIX) for n in listed)
    ]
    paths = [Path(output, p.name + (".mkv" if len(p) > 1 else ".png")) for p in chosen]
    done, total = 0, sum(map(len, chosen))
    with outputs() as files:
        for pattern, path in zip(chosen, paths, strict=True):
            if len(pattern) == 1:
                write_frame_png(files.add(path), pattern[0])
            else:
                with FrameVideoWriter(files.add(path), refresh_hz=pattern.refresh_hz) as video:
                    for frame in pattern:
                        video.write(frame)
            done += len(pattern)
            if progress:
                progress(done, total)
    return tuple(paths)
