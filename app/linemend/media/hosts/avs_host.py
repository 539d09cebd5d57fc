"""Runs an .avs through AviSynth+, and serves its clips."""

import os
import re
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from linemend.media.hosts import avs_rewriting
from linemend.media.hosts.avs_library import AviSynthError, AvsClip, Environment
from linemend.media.hosts.avs_rewriting import AFTER, BEFORE, OUTPUT, REPEATS, Rewritten
from linemend.media.hosts.serving import (
    PROPERTIES,
    FrameReceiver,
    Host,
    Message,
    UnusableScriptError,
    serve,
)
from linemend.syntax.encoding import TextEncoding, decode
from linemend.syntax.outline import Outline

_BYTES = TextEncoding()
# One parameter of a function, such as "[left]i".
_PARAMETER = re.compile(r"(?:\[(\w*)\])?([a-z.])[*+]?")
_TYPES = {"i": "int", "f": "float", "c": "vnode"}


@dataclass
class _Served:
    clip: AvsClip
    description: Message
    # The script that made it.
    text: str


class AviSynthHost(Host):
    def __init__(self, script: Path, as_it_is: bool) -> None:
        super().__init__(script, as_it_is)
        # The text whose variables the environment holds.
        self._last_text = ""

    @cached_property
    def _avs(self) -> Environment:
        return Environment()

    def _eval(self, text: str, into: str | None = None) -> AvsClip | str | bool | None:
        name = self._avs.keep(os.fsencode(self.script.name))
        return self._avs.invoke(b"Eval", _BYTES.encode(text), name, into=into)

    def explain(self, error: BaseException) -> UnusableScriptError:
        if not isinstance(error, AviSynthError):
            return super().explain(error)
        place = re.compile(
            rf" ?\((?:[^()]*[/\\])?{re.escape(self.script.name)}, line (\d+)[^()]*\)"
        )
        if not (found := place.search(str(error))):
            return UnusableScriptError(f"failed: {error}")
        message = f"failed in line {found[1]}: {place.sub('', str(error))}"
        return UnusableScriptError(message, int(found[1]))

    def _run(self, text: str, *watched: Any, keeps_threads: bool = False) -> Rewritten:
        script = avs_rewriting.rewrite(
            text, self._is_defined, *watched, keeps_threads=keeps_threads
        )
        self._eval(f"{script.definitions}\n{avs_rewriting.RESET}")
        self._last_text = text
        self._eval(script.text, into=OUTPUT)
        return script

    def _is_defined(self, name: str) -> bool:
        return self._avs.invoke(b"VarExist", name.encode()) is True

    def _prepare(self, clip: AvsClip, n: int, converted_from: object = None) -> _Served:
        _, properties = clip.read(max(min(n, clip.description["length"] - 1), 0), PROPERTIES)
        facts = {"properties": properties, "converted_from": converted_from, "threads": 1}
        return _Served(clip, clip.description | facts, self._last_text)

    def _describe(self, variable: str, identity: object, n: int) -> Message | None:
        def prepare() -> _Served:
            clip = self._eval(f"linemend_planar({variable})")
            assert isinstance(clip, AvsClip)
            own = f"BitsPerComponent({variable}) == 32 ? PixelType({variable}) : Undefined()"
            return self._prepare(clip, n, self._eval(own))

        if not self._eval(f"IsClip({variable}) ? HasVideo({variable}) : false"):
            return None
        number = self.keep((variable, identity), prepare)
        return {"clip": number, **self.clips[number].description}

    def _describe_output(self, text: str, n: int) -> Message:
        if not (described := self._describe(OUTPUT, text, n)):
            raise UnusableScriptError("gives no clip")
        return described

    def _signatures(self, outline: Outline) -> dict[str, list[tuple[str, str]]]:
        names = {call.name.lower() for line in outline.lines for call in line.calls}
        found = {name: self._avs.variable(f"$Plugin!{name}!Param$") for name in names}
        return {
            name: [(key, _TYPES.get(kind, "")) for key, kind in _PARAMETER.findall(listed)]
            for name, listed in found.items()
            if isinstance(listed, str)
        }

    def _open_export(self) -> Message:
        clip = self._avs.invoke(b"Import", os.fsencode(self.script), flag=b"utf8")
        if not isinstance(clip, AvsClip):
            raise UnusableScriptError("gives no clip")
        self.keep(None, lambda: _Served(clip, {}, ""))
        return clip.description

    def open(self, text: bytes) -> Message:
        if self.as_it_is:
            return self._open_export()
        if b"\0" in text:
            raise UnusableScriptError(
                "is UTF-16 text, which AviSynth+ cannot read; save it as UTF-8"
            )
        script, folder = decode(text)[0], self.script.parent
        # What Import does for a script.
        os.chdir(folder)
        for key, value in {
            "Name": self.script,
            "File": self.script.name,
            "Dir": f"{folder}{os.sep}",
        }.items():
            for suffix in ("", "Utf8"):
                self._avs.set_global(f"$Script{key}{suffix}$", os.fsencode(str(value)))
        self._eval(avs_rewriting.PRELUDE)
        self._run(script, keeps_threads=True)
        outline, reads = Outline(script, "avs"), []
        for token in outline.tokens:
            with suppress(OSError, ValueError):
                if token.kind == "string" and (path := folder / token.text.strip('"')).is_file():
                    reads.append(str(path))
        facts = {"reads": reads, "signatures": self._signatures(outline)}
        return self._describe_output(script, 0) | facts

    def evaluate(self, text: bytes, n: int, line: int | None, call: list[Any] | None) -> Message:
        script = decode(text)[0]
        # An error is reported from the run below, whose lines have their own numbers.
        with suppress(AviSynthError):
            key = self._run(script, line, call).before_key if line else ""
            after = None if call or not line else self._describe(AFTER, (script, line), n)
            if (call or after) and self._eval(f"Defined({AFTER})"):
                before = self._describe(BEFORE, (key, line, str(call)), n)
                runs = 2 if self._eval(f"Default({REPEATS}, false)") else 1
                return {"after": after, "before": before, "runs": runs}
        self._run(script)
        return {"output": self._describe_output(script, n), "runs": 0}

    def make_frame(self, clip: int, n: int, receive: FrameReceiver) -> None:
        if (served := self.clips.get(clip)) is None:
            receive("the clip is gone")
            return
        try:
            # All runs share their variables, so those of this clip's run are put back.
            if served.text != self._last_text and avs_rewriting.has_runtime_scripts(served.text):
                self._run(served.text)
            receive(served.clip.read(n)[0])
        except AviSynthError as error:
            receive(str(error))


if __name__ == "__main__":
    serve(AviSynthHost)
