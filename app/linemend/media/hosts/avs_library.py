"""AviSynth+'s C interface, as far as a host needs it. One thread may call."""

import ctypes
import ctypes.util
import os
import weakref
from collections.abc import Iterable
from ctypes import POINTER, c_char_p, c_int, c_int64, c_short, c_uint, c_void_p
from typing import Any

from linemend.media.hosts.serving import UnusableScriptError

_INTERFACE = 8
# AviSynth's numbers for the planes.
_YUV, _RGB = (1, 2, 4), (32, 64, 128)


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
    "get_var": (_Value, c_void_p, c_char_p),
    "set_global_var": (c_int, c_void_p, c_char_p, _Value),
    "release_value": (None, _Value),
    "take_clip": (c_void_p, _Value, c_void_p),
    "release_clip": (None, c_void_p),
    "get_video_info": (_INFO, c_void_p),
    **dict.fromkeys(("bits_per_component", "num_components", "is_planar_rgb"), (c_int, _INFO)),
    "get_plane_width_subsampling": (c_int, _INFO, c_int),
    "get_plane_height_subsampling": (c_int, _INFO, c_int),
    "get_frame": (c_void_p, c_void_p, c_int),
    "clip_get_error": (c_char_p, c_void_p),
    "get_read_ptr_p": (c_void_p, c_void_p, c_int),
    **dict.fromkeys(("get_pitch_p", "get_row_size_p", "get_height_p"), (c_int, c_void_p, c_int)),
    "get_frame_props_ro": (c_void_p, c_void_p, c_void_p),
    "prop_get_int": (c_int64, c_void_p, c_void_p, c_char_p, c_int, POINTER(c_int)),
    "release_video_frame": (None, c_void_p),
}


class AviSynthError(Exception):
    """The engine's own message, on one line."""

    def __init__(self, message: bytes) -> None:
        super().__init__(" ".join(message.decode(errors="replace").split()))


def library_name() -> str | None:
    return os.environ.get("LINEMEND_AVISYNTH") or ctypes.util.find_library("avisynth")


def _string(text: bytes) -> _Value:
    return _Value(ord("s"), 0, ctypes.cast(c_char_p(text), c_void_p))


class AvsClip:
    def __init__(self, library: Any, environment: int, value: _Value) -> None:
        avs = self._library = library
        self._environment, self._clip = environment, avs.avs_take_clip(value, environment)
        weakref.finalize(self, avs.avs_release_clip, self._clip)
        info = avs.avs_get_video_info(self._clip)
        is_rgb, shifts = bool(avs.avs_is_planar_rgb(info)), [0, 0]
        self._planes = _RGB if is_rgb else _YUV[: avs.avs_num_components(info)]
        if self._planes == _YUV and info.contents.width:
            sides = avs.avs_get_plane_width_subsampling, avs.avs_get_plane_height_subsampling
            shifts = [side(info, _YUV[1]) for side in sides]
        self.description: dict[str, Any] = {
            "size": [info.contents.width, info.contents.height],
            "length": info.contents.length,
            "rate": [info.contents.fps_numerator, info.contents.fps_denominator],
            "rgb": is_rgb,
            "planes": len(self._planes),
            "bits": avs.avs_bits_per_component(info),
            "shifts": shifts,
        }

    def read(self, n: int, names: Iterable[str] = ()) -> tuple[list[bytes], dict[str, int]]:
        """Return a frame's rows, and those of these integer properties that it has."""
        avs, rows, properties, missing = self._library, [], dict[str, int](), c_int()
        frame = avs.avs_get_frame(self._clip, n)
        if error := avs.avs_clip_get_error(self._clip):
            raise AviSynthError(error)
        for plane in self._planes:
            start, pitch = avs.avs_get_read_ptr_p(frame, plane), avs.avs_get_pitch_p(frame, plane)
            size, height = avs.avs_get_row_size_p(frame, plane), avs.avs_get_height_p(frame, plane)
            rows += [ctypes.string_at(start + y * pitch, size) for y in range(height)]
        for name in names:
            stored = avs.avs_get_frame_props_ro(self._environment, frame)
            value = avs.avs_prop_get_int(self._environment, stored, name.encode(), 0, missing)
            properties |= {} if missing.value else {name: value}
        avs.avs_release_video_frame(frame)
        return rows, properties


class Environment:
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
        # AviSynth copies no string that it is given.
        self._strings: dict[bytes, bytes] = {}
        folders = os.environ.get("LINEMEND_AVISYNTH_PLUGINS", "").split(os.pathsep)
        for folder in filter(None, folders):
            self.invoke(b"AddAutoloadDir", os.fsencode(folder))

    def keep(self, text: bytes) -> bytes:
        """Return these bytes at an address that lasts as long as the environment."""
        return self._strings.setdefault(text, text)

    def _convert(self, value: _Value) -> AvsClip | str | bool | None:
        try:
            match chr(value.type):
                case "e":
                    raise AviSynthError(ctypes.string_at(value.data))
                case "c":
                    return AvsClip(self._library, self._environment, value)
                case "s":
                    return ctypes.string_at(value.data).decode(errors="replace")
                case "b":
                    return bool((value.data or 0) & 0xFF)
            return None
        finally:
            self._library.avs_release_value(value)

    def invoke(
        self, function: bytes, *texts: bytes, flag: bytes | None = None, into: str | None = None
    ) -> AvsClip | str | bool | None:
        """Call a function with strings, and perhaps one named argument that is true.

        The result is also stored in the global variable `into`.
        """
        values = (_Value * (len(texts) + 1))(*map(_string, texts), _Value(ord("b"), 0, 1))
        names = (c_char_p * len(values))(*[None] * len(texts), flag)
        array = _Value(ord("a"), len(texts) + bool(flag), ctypes.addressof(values))
        result = self._library.avs_invoke(self._environment, function, array, names)
        if into and result.type != ord("e"):
            self._library.avs_set_global_var(self._environment, self.keep(into.encode()), result)
        return self._convert(result)

    def variable(self, name: str) -> AvsClip | str | bool | None:
        return self._convert(self._library.avs_get_var(self._environment, name.encode()))

    def set_global(self, name: str, text: bytes) -> None:
        self._library.avs_set_global_var(
            self._environment, self.keep(name.encode()), _string(self.keep(text))
        )
