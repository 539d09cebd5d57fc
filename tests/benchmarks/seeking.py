"""The first frame of a long file, and stepping in both directions."""

from statistics import mean, median

from tests.benchmarks.material import clip, four_fixers, repeated
from tests.benchmarks.timed_window import timed_window
from tests.support.videos import ffmpeg

KEY_REPEAT = 1 / 25


def first_frame():
    # A low bit rate, to spare the disk: opening reads only the start.
    piece = clip("1080p 8-bit").with_name("piece.mkv")
    ffmpeg("-i", clip("1080p 8-bit"), "-t", 10, "-preset", "veryfast", "-b:v", "600k", piece)
    for suffix in (".mkv", ".m2ts"):
        times = {1: [], 720: []}
        files = {count: repeated(piece, count, suffix) for count in times}
        for _ in range(5):
            for count, path in files.items():
                with timed_window(four_fixers(path), indexed=False) as timed:
                    times[count].append(timed.opening_milliseconds)
                    indexed = timed.window.viewer.index.count
        short, long = median(times[1]), median(times[720])
        files[720].unlink()
        yield (
            f"{suffix}: two hours {long:.0f} ms, with {indexed} of 180000 frames indexed; "
            f"ten seconds {short:.0f} ms; {long / short:.2f}×"
        )


def _held_key(path, start, direction):
    with timed_window(four_fixers(path)) as timed:
        viewer, times = timed.window.viewer, []
        timed.until_painted(lambda: viewer.go_to(start))
        timed.idle(0.5)
        for _ in range(500):
            times.append(timed.until_painted(lambda: viewer.step(direction)))
            timed.idle(max(KEY_REPEAT - times[-1] / 1000, 0))
    return times


def stepping():
    for gop in (24, 250):
        path = clip("1080p 8-bit", gop, 760)
        forwards, backwards = _held_key(path, 100, 1), _held_key(path, 700, -1)
        yield (
            f"1080p, GOP {gop}: backwards {mean(backwards):.1f} ms (worst {max(backwards):.0f}), "
            f"forwards {mean(forwards):.1f} ms (worst {max(forwards):.0f}), "
            f"{mean(backwards) / mean(forwards):.2f}×"
        )
