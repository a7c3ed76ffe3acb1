"""Tags that PyAV has no property for, but that FFmpeg writes to its log."""

import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import av
import numpy as np

from backlit.formats.media.video.planes import SITINGS

_LOCK = threading.Lock()


class Crop(NamedTuple):
    """How many pixels a container hides at each side."""

    left: int = 0
    right: int = 0
    top: int = 0
    bottom: int = 0

    def of(self, samples: np.ndarray) -> np.ndarray:
        """What is left. A crop that would leave nothing is ignored, as FFmpeg ignores it."""
        height, width = samples.shape[:2]
        if self.left + self.right >= width or self.top + self.bottom >= height:
            return samples
        return samples[self.top : height - self.bottom, self.left : width - self.right]


def tagged_crop(stream: av.VideoStream) -> Crop:
    """The clean aperture of MP4, QuickTime and HEIF, or Matroska's pixel crop."""
    with _logging():
        account = stream.container.dumps_format()  # type: ignore[attr-defined]
    for part in re.split(r"(?m)^ +Stream #0:", account)[1:]:
        found = re.search(r"(?mi)^ +Frame cropping: (\d+)/(\d+)/(\d+)/(\d+)$", part)
        if found and re.match(rf"{stream.index}\D", part):
            return Crop(*map(int, found.groups()))
    return Crop()


def tagged_siting(frame: av.VideoFrame) -> str | None:
    """Where the frame's chroma samples lie, if it says."""
    graph = av.filter.Graph()
    graph.threads = 1
    source = graph.add(
        "buffer",
        f"video_size={frame.width}x{frame.height}:pix_fmt={frame.format.name}:time_base=1/1",
    )
    graph.link_nodes(source, graph.add("showinfo", "checksum=0"), graph.add("buffersink"))
    graph.configure()
    with _logging() as lines:
        graph.push(frame)
        graph.pull()
    found = re.search(r" cl:(\w+)", "".join(message for _, _, message in lines))
    return {name.replace("-", ""): name for name in SITINGS}.get(found[1] if found else "")


@contextmanager
def _logging() -> Iterator[list[tuple[int, str, str]]]:
    with _LOCK, av.logging.Capture(local=False) as lines:
        earlier = av.logging.get_level()
        av.logging.set_level(av.logging.INFO)
        try:
            yield lines
        finally:
            av.logging.set_level(earlier)
