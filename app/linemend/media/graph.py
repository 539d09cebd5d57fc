"""Runs single FFmpeg filters, which reach flags that PyAV has no attribute for."""

from fractions import Fraction

import av
from av.filter import Graph


class FrameFilter:
    """One filter that takes a frame at a time."""

    def __init__(self, name: str, arguments: str = "") -> None:
        self._filter = name, arguments
        self._graphs: dict[tuple[int, int, str], Graph] = {}

    def apply(self, frame: av.VideoFrame) -> av.VideoFrame | None:
        """Return the filtered frame; None if the filter drops it."""
        key = frame.width, frame.height, frame.format.name
        if (graph := self._graphs.get(key)) is None:
            graph = Graph()
            source = graph.add_buffer(
                width=frame.width,
                height=frame.height,
                format=frame.format,
                time_base=frame.time_base or Fraction(1, 1000),
            )
            graph.link_nodes(source, graph.add(*self._filter), graph.add("buffersink")).configure()
            self._graphs = {key: graph}
        graph.vpush(frame)
        try:
            return graph.vpull()
        except (av.BlockingIOError, av.EOFError):
            return None


def through_filter(frame: av.VideoFrame, name: str, arguments: str = "") -> av.VideoFrame | None:
    return FrameFilter(name, arguments).apply(frame)
