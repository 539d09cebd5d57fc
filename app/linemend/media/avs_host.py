"""Runs an .avs through AviSynth+'s C interface, and serves its frames as `script_host` does."""

import ctypes
import ctypes.util
import os
from ctypes import POINTER, c_char_p, c_int, c_short, c_uint, c_void_p
from pathlib import Path
from typing import Any, BinaryIO

from linemend.media.script_host import GREETING, UnusableScriptError, main, reply

_INTERFACE = 8
# AviSynth's numbers for Y, U and V.
_PLANES = 1, 2, 4


class _Value(ctypes.Structure):
    _fields_ = ("type", c_short), ("count", c_short), ("data", c_void_p)


class _VideoInfo(ctypes.Structure):
    _fields_ = (
        *(("width", c_int), ("height", c_int)),
        *(("fps_numerator", c_uint), ("fps_denominator", c_uint), ("length", c_int)),
    )


_INFO = POINTER(_VideoInfo)
# Each function's result, then its arguments.
_SIGNATURES: dict[str, tuple[Any, ...]] = {
    "create_script_environment": (c_void_p, c_int),
    "invoke": (_Value, c_void_p, c_char_p, _Value, POINTER(c_char_p)),
    "take_clip": (c_void_p, _Value, c_void_p),
    "get_video_info": (_INFO, c_void_p),
    "bits_per_component": (c_int, _INFO),
    "num_components": (c_int, _INFO),
    "get_plane_width_subsampling": (c_int, _INFO, c_int),
    "get_plane_height_subsampling": (c_int, _INFO, c_int),
    "get_frame": (c_void_p, c_void_p, c_int),
    "clip_get_error": (c_char_p, c_void_p),
    "get_read_ptr_p": (c_void_p, c_void_p, c_int),
    **dict.fromkeys(("get_pitch_p", "get_row_size_p", "get_height_p"), (c_int, c_void_p, c_int)),
    "release_video_frame": (None, c_void_p),
}


def library_name() -> str | None:
    return os.environ.get("LINEMEND_AVISYNTH") or ctypes.util.find_library("avisynth")


def _one_line(message: bytes) -> str:
    return " ".join(message.decode(errors="replace").split())


class _AviSynth:
    def __init__(self) -> None:
        advice = "install AviSynth+, or set LINEMEND_AVISYNTH to its library"
        if not (name := library_name()):
            raise UnusableScriptError(f"needs AviSynth+, which was not found; {advice}")
        try:
            self._library: Any = ctypes.CDLL(name)
            for function, (result, *arguments) in _SIGNATURES.items():
                declared = getattr(self._library, f"avs_{function}")
                declared.restype, declared.argtypes = result, arguments
        except (OSError, AttributeError) as error:
            raise UnusableScriptError(
                f"needs AviSynth+, which cannot be loaded ({error}); {advice}"
            ) from None
        if not (environment := self._library.avs_create_script_environment(_INTERFACE)):
            raise UnusableScriptError(f"needs AviSynth+ 3.7.3 or later; {advice}")
        self._environment = environment
        for folder in filter(
            None, os.environ.get("LINEMEND_AVISYNTH_PLUGINS", "").split(os.pathsep)
        ):
            self._invoke(b"AddAutoloadDir", os.fsencode(folder))

    def _invoke(self, function: bytes, text: bytes, flag: bytes | None = None) -> _Value:
        """Call a function with one string, and perhaps one named argument that is true."""
        string = _Value(ord("s"), 0, ctypes.cast(c_char_p(text), c_void_p))
        values = (_Value * 2)(string, _Value(ord("b"), 0, 1))
        array = _Value(ord("a"), 2 if flag else 1, ctypes.addressof(values))
        result: _Value = self._library.avs_invoke(
            self._environment, function, array, (c_char_p * 2)(None, flag)
        )
        if result.type == ord("e"):
            raise UnusableScriptError(f"failed: {_one_line(ctypes.string_at(result.data))}")
        return result

    def load(self, script: Path) -> dict[str, Any]:
        value, avs = self._invoke(b"Import", os.fsencode(script), b"utf8"), self._library
        if value.type != ord("c"):
            raise UnusableScriptError("gives no clip")
        self._clip = avs.avs_take_clip(value, self._environment)
        info = avs.avs_get_video_info(self._clip)
        self._planes, shifts = _PLANES[: avs.avs_num_components(info)], [0, 0]
        if len(self._planes) > 1:
            sides = avs.avs_get_plane_width_subsampling, avs.avs_get_plane_height_subsampling
            shifts = [side(info, _PLANES[1]) for side in sides]
        return {
            "size": [info.contents.width, info.contents.height],
            "length": info.contents.length,
            "rate": [info.contents.fps_numerator, info.contents.fps_denominator],
            "planes": len(self._planes),
            "bits": avs.avs_bits_per_component(info),
            "shifts": shifts,
        }

    def rows(self, n: int) -> list[bytes]:
        avs, rows = self._library, []
        frame = avs.avs_get_frame(self._clip, n)
        if error := avs.avs_clip_get_error(self._clip):
            raise UnusableScriptError(f"failed at frame {n}: {_one_line(error)}")
        for plane in self._planes:
            start, pitch = avs.avs_get_read_ptr_p(frame, plane), avs.avs_get_pitch_p(frame, plane)
            size, height = avs.avs_get_row_size_p(frame, plane), avs.avs_get_height_p(frame, plane)
            rows += [ctypes.string_at(start + y * pitch, size) for y in range(height)]
        avs.avs_release_video_frame(frame)
        return rows


def _serve(script: Path, requests: BinaryIO, out: BinaryIO) -> None:
    out.write(b"\n" + GREETING)
    n = -1
    try:
        engine = _AviSynth()
        reply(out, {"n": n, **engine.load(script)})
        for n in map(int, requests):
            reply(out, {"n": n}, *engine.rows(n))
    except UnusableScriptError as error:
        reply(out, {"n": n, "error": str(error)})


if __name__ == "__main__":
    main(_serve)
