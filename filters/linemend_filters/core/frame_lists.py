"""Frame lists for AviSynth's ConditionalReader and FrameSel, in top_line_errors' layout."""

from collections.abc import Iterable

# A frame, and its error where it has one.
FrameErrors = Iterable[tuple[int, float | None]]


def _format_entries(frames: FrameErrors, ending: str) -> str:
    return "".join(
        f"{n}{ending}\n" if error is None else f"# frame {n} error: {error}\n{n}{ending}\n\n"
        for n, error in frames
    )


def conditional_reader(frames: FrameErrors) -> str:
    heading = "# Bad frame numbers for use with Avisynth ConditionalReader\n"
    return f"{heading}TYPE bool\nDEFAULT false\n\n{_format_entries(frames, ' true')}"


def frame_sel(frames: FrameErrors) -> str:
    return f"# Bad frame numbers for use with Avisynth FrameSel\n\n{_format_entries(frames, '')}"
