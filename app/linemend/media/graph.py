from fractions import Fraction

import av
from av.filter import Graph


def through_filter(frame: av.VideoFrame, name: str, arguments: str = "") -> av.VideoFrame | None:
    """One frame after one FFmpeg filter, which reaches flags that PyAV has no attribute for."""
    graph = Graph()
    source = graph.add_buffer(
        width=frame.width,
        height=frame.height,
        format=frame.format,
        time_base=frame.time_base or Fraction(1, 1000),
    )
    graph.link_nodes(source, graph.add(name, arguments), graph.add("buffersink")).configure()
    graph.vpush(frame)
    try:
        return graph.vpull()
    except (av.BlockingIOError, av.EOFError):
        return None
