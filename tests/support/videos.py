"""Video files made for the tests by a separate FFmpeg, and decoded without our code."""

import subprocess

import av
import imageio_ffmpeg
import numpy as np

from tests.support.pictures import footage

X264 = "-c:v libx264 -preset veryfast -bf 3 -g 12"
OPEN_GOP = f"{X264} -x264-params open-gop=1:scenecut=0:b-adapt=0"


def ffmpeg(*arguments, stdin=None):
    command = [imageio_ffmpeg.get_ffmpeg_exe(), "-v", "error", "-y", *map(str, arguments)]
    done = subprocess.run(command, input=stdin, capture_output=True, check=False)
    assert done.returncode == 0, done.stderr.decode(errors="replace")
    return done.stdout


def ffmpeg_describes(path):
    command = [imageio_ffmpeg.get_ffmpeg_exe(), "-hide_banner", "-i", path, "-f", "null", "-"]
    return subprocess.run(command, capture_output=True, check=False).stderr.decode(errors="replace")


def make_video(path, options="-c:v ffv1", frames=12, size="176x96", filters=""):
    """Real, moving footage."""
    chain = ",".join(filter(None, [f"scale={size}", filters]))
    source = footage("bikes.mp4")
    ffmpeg("-i", source, "-an", "-frames:v", frames, "-vf", chain, *options.split(), path)
    return path


def raw_frames(path, pixel_format, frame_bytes):
    """Each frame's bytes, as the FFmpeg program decodes them."""
    data = ffmpeg(
        *("-i", path, "-fps_mode", "passthrough", "-pix_fmt", pixel_format, "-f", "rawvideo", "-")
    )
    return [data[start : start + frame_bytes] for start in range(0, len(data), frame_bytes)]


def frame_bytes(frame):
    planes = getattr(frame, "planes", frame)
    return b"".join(np.ascontiguousarray(plane).tobytes() for plane in planes)


def straight_decode(path):
    """Each frame's bytes from plain PyAV, on one thread, for planar 8-bit video."""
    lenient = {"metadata_errors": "ignore"} if av.__version__ < "19" else {}
    frames = []
    with av.open(str(path), **lenient) as container:
        container.streams.video[0].codec_context.thread_count = 1
        for packet in container.demux(video=0):
            try:
                pictures = packet.decode()
            except av.FFmpegError:
                continue
            for picture in pictures:
                rows = [np.frombuffer(p, np.uint8).reshape(-1, p.line_size) for p in picture.planes]
                cut = [
                    row[: p.height, : p.width] for row, p in zip(rows, picture.planes, strict=True)
                ]
                frames.append(frame_bytes(cut))
    return frames


def write_y4m(path, frames, tags="Ip C420mpeg2"):
    """From a list of lists of planes."""
    height, width = frames[0][0].shape
    header = f"YUV4MPEG2 W{width} H{height} F25:1 A1:1 {tags}\n".encode()
    path.write_bytes(header + b"".join(b"FRAME\n" + frame_bytes(planes) for planes in frames))
    return path
