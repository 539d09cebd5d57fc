"""Runs a .vpy in a process of its own, and serves its frames. It needs only VapourSynth, so that
any Python can run it.

Standard input brings a frame number on each line. Each reply is a line of JSON, which for a frame
is followed by its planes. Replies may come in any order.
"""

import importlib
import json
import os
import queue
import signal
import sys
import threading
import traceback
import types
import warnings
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

# Whatever comes before this line was printed as Python started.
GREETING = b"linemend script host\n"
# An argument, with which any depth is served unconverted.
AS_IT_IS = "--as-it-is"
_DEPTHS = (8, 9, 10, 12, 14, 16)
_PROPERTIES = (
    *("_Matrix", "_Primaries", "_Transfer", "_Range", "_ColorRange", "_ChromaLocation"),
    *("_FieldBased", "_SARNum", "_SARDen", "_DurationNum", "_DurationDen"),
)


class UnusableScriptError(Exception):
    """A script gives no clip that can be served. The message follows the script's name."""


def _explain(error: BaseException, script: Path) -> str:
    if isinstance(error, UnusableScriptError):
        return str(error)
    lines = [
        at.lineno for at in traceback.extract_tb(error.__traceback__) if at.filename == str(script)
    ]
    text = str(error)
    if isinstance(error, SyntaxError) and error.filename == str(script):
        lines, text = [error.lineno], error.msg
    where = f" in line {lines[-1]}" if lines and lines[-1] else ""
    return f"failed{where}: {type(error).__name__}: {text}".rstrip(": ")


def _run(script: Path) -> list[Any]:
    """Run a script as vspipe does, and return its constants and its variables' values.

    Unlike there, it may import the modules beside it.
    """
    text = script.read_bytes()
    if b"\0" in text:
        raise UnusableScriptError("is not UTF-8 text, which VapourSynth needs")
    module = sys.modules["__vapoursynth__"] = types.ModuleType("__vapoursynth__")
    module.__file__, sys.argv = str(script), [str(script)]
    os.chdir(script.parent)
    sys.path.insert(0, str(script.parent))
    code = compile(text, str(script), "exec")
    exec(code, vars(module))
    return [*code.co_consts, *vars(module).values()]


def _files_among(vs: Any, values: list[Any]) -> list[str]:
    """Find the files that the values name, or that their clips' filters were given."""
    files: set[str] = set()
    seen: dict[object, object] = {}
    while values:
        value = values.pop()
        if isinstance(value, str | bytes | os.PathLike):
            with suppress(OSError, ValueError):
                if (path := Path(os.fsdecode(value))).is_file():
                    files.add(str(path.absolute()))
        elif isinstance(value, list | tuple | dict) and id(value) not in seen:
            seen[id(value)] = value
            values += value.values() if isinstance(value, dict) else value
        elif isinstance(value, vs.VideoNode | vs.AudioNode) and value not in seen:
            seen[value] = value
            # VapourSynth may change this part of its interface.
            with suppress(AttributeError, vs.Error):
                values += [*value.dependencies, value._inputs]
    return sorted(files)


def _output(vs: Any) -> Any:
    outputs = sorted(vs.get_outputs().items())
    clips = [output.clip for _, output in outputs if isinstance(output, vs.VideoOutputTuple)]
    if not clips:
        raise UnusableScriptError("has no video output; end it with clip.set_output()")
    if not (clips[0].format.id and clips[0].width):
        what = "size" if clips[0].format.id else "format"
        raise UnusableScriptError(f"gives frames of varying {what}; resize them to one {what}")
    return clips[0]


def _load(script: Path) -> tuple[Any, dict[str, Any]]:
    """Return the clip to serve, and its description."""
    try:
        vs = importlib.import_module("vapoursynth")
    except ImportError as error:
        raise UnusableScriptError(
            f"needs VapourSynth, which {sys.executable} cannot import ({error}); install it, or "
            "set LINEMEND_VAPOURSYNTH_PYTHON to a Python that has it"
        ) from None
    with suppress(AttributeError, vs.Error):
        vs._try_enable_introspection(0)
    as_it_is, values = AS_IT_IS in sys.argv[2:], _run(script)
    clip = _output(vs)
    own = clip.format
    converted = not as_it_is and (own.sample_type == vs.FLOAT or own.bits_per_sample not in _DEPTHS)
    if converted:
        whole = own.replace(sample_type=vs.INTEGER, bits_per_sample=16)
        clip = vs.core.resize.Point(clip, format=whole.id)
    first = clip.get_frame(0)
    # Some versions list the old name of the range, and warn when it is read.
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        properties = dict(first.props)
    return clip, {
        "size": [clip.width, clip.height],
        "length": clip.num_frames,
        "rate": [clip.fps.numerator, clip.fps.denominator],
        "rgb": own.color_family == vs.RGB,
        "planes": own.num_planes,
        "bits": clip.format.bits_per_sample,
        "shifts": [own.subsampling_w, own.subsampling_h],
        "converted_from": own.name if converted else None,
        "reads": _files_among(vs, [clip, *values]),
        "threads": vs.core.num_threads,
        "properties": {k: int(v) for k in _PROPERTIES if isinstance(v := properties.get(k), int)},
    }


def reply(out: BinaryIO, header: dict[str, Any], *planes: bytes) -> None:
    out.write(json.dumps(header | {"bytes": sum(map(len, planes))}).encode() + b"\n")
    out.writelines(planes)
    out.flush()


def _listen(
    requests: BinaryIO, events: "queue.SimpleQueue[tuple[int, Future[Any] | None]]"
) -> None:
    for line in requests:
        events.put((int(line), None))
    # Linemend has gone. A script may be in an endless loop, so nothing is waited for.
    os._exit(0)


def _serve(script: Path, requests: BinaryIO, out: BinaryIO) -> None:
    events: queue.SimpleQueue[tuple[int, Future[Any] | None]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, events), daemon=True).start()
    out.write(b"\n" + GREETING)
    try:
        clip, description = _load(script)
    except BaseException as error:  # sys.exit() too
        reply(out, {"n": -1, "error": _explain(error, script)})
        return
    reply(out, {"n": -1, **description})

    def finished(n: int, made: "Future[Any]") -> None:
        events.put((n, made))

    while True:
        n, made = events.get()
        if made is None:
            clip.get_frame_async(n).add_done_callback(partial(finished, n))
        elif problem := made.exception():
            reply(out, {"n": n, "error": f"failed at frame {n}: {problem}"})
        else:
            frame = made.result()
            reply(out, {"n": n}, *(frame[i].tobytes() for i in range(frame.format.num_planes)))


def main(serve: Callable[[Path, BinaryIO, BinaryIO], None] = _serve) -> None:
    # The script and its plugins get an empty input, and print to standard error.
    requests, out = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        serve(Path(sys.argv[1]), requests, out)
    except BrokenPipeError:
        pass
    except Exception:
        traceback.print_exc()
    # Python would wait for the thread that reads, and for VapourSynth's.
    os._exit(1)


if __name__ == "__main__":
    main()
