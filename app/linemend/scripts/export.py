from pathlib import Path

from linemend.engine.chain import Chain
from linemend.errors import UserError
from linemend.files import refuse_inputs, write_text
from linemend.scripts.avs import AvsWriter
from linemend.scripts.vpy import VpyWriter
from linemend.scripts.writer import Exported, ScriptWriter

LANGUAGES = {".vpy": "VapourSynth", ".avs": "AviSynth+"}
_WRITERS: dict[str, type[ScriptWriter]] = {".vpy": VpyWriter, ".avs": AvsWriter}


def script_for(
    chain: Chain, suffix: str, snippet: bool = False, plugins: bool = False, stem: str = ""
) -> Exported:
    """`plugins` prefers those that come close to our exact adapter. `stem` is the script's name."""
    return _WRITERS[suffix](chain, snippet, plugins, stem or chain.info.path.stem).write()


def export_script(
    chain: Chain, target: Path, snippet: bool = False, plugins: bool = False
) -> list[str]:
    """Write the script in the language of `target`'s suffix, and return its caveats."""
    refuse_inputs(target, [chain.info.path])
    if target.suffix.lower() not in _WRITERS:
        raise UserError(f"Cannot export to {target}: the name must end in .vpy or .avs.")
    text, caveats, files = script_for(chain, target.suffix.lower(), snippet, plugins, target.stem)
    for name, listed in files.items():
        refuse_inputs(target.with_name(name), [chain.info.path])
        write_text(target.with_name(name), listed)
    write_text(target, text)
    return caveats
