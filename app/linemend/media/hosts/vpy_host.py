"""Runs a .vpy through VapourSynth, and serves its clips."""

import importlib
import os
import sys
import traceback
import types
import warnings
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from . import vpy_recorder
from .serving import PROPERTIES, FrameReceiver, Host, Message, UnusableScriptError, serve
from .vpy_recorder import Recorder, Results

_DEPTHS = (8, 9, 10, 12, 14, 16)


@dataclass
class _ServedNode:
    # It is kept so that its id stays its own.
    original: Any
    clip: Any
    description: Message
    # The frame that it was described by, which is the first to be asked for.
    first: tuple[int, Any] | None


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


class VapourSynthHost(Host):
    is_thread_safe = True

    def __init__(self, script: Path, as_it_is: bool) -> None:
        super().__init__(script, as_it_is)
        self._vs: Any = None
        # What the first run's calls gave, and the latest's.
        self._first: Results = {}
        self._latest: Results = {}

    def explain(self, error: BaseException) -> UnusableScriptError:
        if isinstance(error, UnusableScriptError):
            return error
        path, text = str(self.script), str(error)
        lines = [
            at.lineno for at in traceback.extract_tb(error.__traceback__) if at.filename == path
        ]
        if isinstance(error, SyntaxError) and error.filename == path:
            lines, text = [error.lineno], error.msg
        line = lines[-1] if lines else None
        where = f" in line {line}" if line else ""
        return UnusableScriptError(
            f"failed{where}: {type(error).__name__}: {text}".rstrip(": "), line
        )

    def _run(
        self, text: bytes, line: int | None = None, call: list[Any] | None = None
    ) -> tuple[Recorder, list[Any]]:
        """Run a script as vspipe does; return the record, and its constants and variables' values.

        Unlike there, it may import the modules beside it.
        """
        if b"\0" in text:
            raise UnusableScriptError("is not UTF-8 text, which VapourSynth needs")
        path = str(self.script)
        recorder = Recorder(self._vs, path, self._first | self._latest)
        module = sys.modules["__vapoursynth__"] = types.ModuleType("__vapoursynth__")
        module.__file__, sys.argv = path, [path]
        setattr(module, vpy_recorder.NAME, recorder)
        os.chdir(self.script.parent)
        self._vs.clear_outputs()
        code = compile(text, path, "exec") if self.as_it_is else recorder.compile(text, line, call)
        try:
            exec(code, vars(module))
        finally:
            recorder.stop()
        self._latest = recorder.results
        return recorder, [*code.co_consts, *vars(module).values()]

    def _output(self) -> Any:
        outputs = sorted(self._vs.get_outputs().items())
        clips = [out.clip for _, out in outputs if isinstance(out, self._vs.VideoOutputTuple)]
        if not clips:
            raise UnusableScriptError("has no video output; end it with clip.set_output()")
        return clips[0]

    def _prepare(self, original: Any, n: int) -> _ServedNode:
        vs, clip, own = self._vs, original, original.format
        if not (own.id and clip.width):
            what = "size" if own.id else "format"
            raise UnusableScriptError(f"gives frames of varying {what}; resize them to one {what}")
        is_usual = own.sample_type != vs.FLOAT and own.bits_per_sample in _DEPTHS
        if converted := not (self.as_it_is or is_usual):
            whole = own.replace(sample_type=vs.INTEGER, bits_per_sample=16)
            clip = vs.core.resize.Point(clip, format=whole.id)
        frame = clip.get_frame(n := min(n, clip.num_frames - 1))
        # Some versions list the old name of the range, and warn when it is read.
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            properties = dict(frame.props)
        description = {
            "size": [clip.width, clip.height],
            "length": clip.num_frames,
            "rate": [clip.fps.numerator, clip.fps.denominator],
            "rgb": own.color_family == vs.RGB,
            "planes": own.num_planes,
            "bits": clip.format.bits_per_sample,
            "shifts": [own.subsampling_w, own.subsampling_h],
            "converted_from": own.name if converted else None,
            "threads": vs.core.num_threads,
            "properties": {
                k: int(v) for k in PROPERTIES if isinstance(v := properties.get(k), int)
            },
        }
        return _ServedNode(original, clip, description, (n, frame))

    def _describe(self, clip: Any, n: int) -> Message:
        number = self.keep(id(clip), lambda: self._prepare(clip, n))
        return {"clip": number, **self.clips[number].description}

    def open(self, text: bytes) -> Message:
        try:
            vs = self._vs = importlib.import_module("vapoursynth")
        except ImportError as error:
            raise UnusableScriptError(
                f"needs VapourSynth, which {sys.executable} cannot import ({error}); install it, "
                "or set LINEMEND_VAPOURSYNTH_PYTHON to a Python that has it"
            ) from None
        with suppress(AttributeError, vs.Error):
            vs._try_enable_introspection(0)
        sys.path.insert(0, str(self.script.parent))
        recorder, values = self._run(text)
        self._first, clip = recorder.results, self._output()
        reads = _files_among(vs, [clip, *values])
        return self._describe(clip, 0) | {"reads": reads, "signatures": recorder.signatures}

    def evaluate(self, text: bytes, n: int, line: int | None, call: list[Any] | None) -> Message:
        recorder, _ = self._run(text, line, call)
        if call:
            clips = {"before": recorder.before}
        elif recorder.after is None:
            clips = {"output": self._output()}
        else:
            clips = {"after": recorder.after, "before": recorder.before}
        described = {k: self._describe(clip, n) for k, clip in clips.items() if clip is not None}
        return described | {"runs": recorder.runs}

    def make_frame(self, clip: int, n: int, receive: FrameReceiver) -> None:
        def send(frame: Any) -> None:
            receive(frame[i].tobytes() for i in range(frame.format.num_planes))

        def finished(made: "Future[Any]") -> None:
            receive(str(problem)) if (problem := made.exception()) else send(made.result())

        if (served := self.clips.get(clip)) is None:
            receive("the clip is gone")
            return
        first, served.first = served.first, None
        if first and first[0] == n:
            send(first[1])
        else:
            served.clip.get_frame_async(n).add_done_callback(finished)


def main() -> None:
    serve(VapourSynthHost)
