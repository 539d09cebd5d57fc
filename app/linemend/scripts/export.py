from pathlib import Path

from linemend.engine.chain import Chain
from linemend.errors import UserError
from linemend.files import refuse_inputs, write_text
from linemend.scripts.avs import AvsWriter
from linemend.scripts.vpy import VpyWriter
from linemend.scripts.writer import Exported, ScriptWriter

LANGUAGES = {".vpy": "VapourSynth", ".avs": "AviSynth+"}
_WRITERS: dict[str, type[ScriptWriter]] = {".vpy": VpyWriter, ".avs": AvsWriter}


def script_for(chain: Chain, suffix: str, snippet: bool = False) -> Exported:
    return _WRITERS[suffix](chain, snippet).write()


def export_script(chain: Chain, target: Path, snippet: bool = False) -> list[str]:
    """Write the script in the language of `target`'s suffix, and return its caveats."""
    refuse_inputs(target, [chain.info.path])
    if target.suffix.lower() not in _WRITERS:
        raise UserError(f"Cannot export to {target}: the name must end in .vpy or .avs.")
    text, caveats = script_for(chain, target.suffix.lower(), snippet)
    write_text(target, text)
    return caveats
