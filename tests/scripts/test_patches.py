"""Scripts that take their mended frames from a patch file, in the real engines."""

from contextlib import closing
from dataclasses import replace

import pytest

from linemend.cli import main
from linemend.engine.chain import checked_chain
from linemend.errors import Cancelled, UserError
from linemend.media.index import Index
from linemend.media.script_process import ScriptProcess
from linemend.project.file import loads
from linemend.scripts.export import export_script, script_for
from linemend.scripts.verify import verify, verify_unsaved
from linemend.scripts.writer import Options
from linemend.tasks import Token
from tests.support.videos import make_video

REPAIR = '[[steps]]\nfilter = "dropout_repair"\n'
DROPOUTS = '''[dropouts]
accepted = """
0 top 20-22 8-150
3 bottom 41-43 0-175
4 top 60-60 30-90
8 top 10-14 30-90
500 top 10-14 30-90
"""
'''
PATCHES = Options(patches=True)


@pytest.fixture(params=[".vpy", ".avs"])
def suffix(request):
    request.getfixturevalue("vs" if request.param == ".vpy" else "avisynth")
    return request.param


def opened(folder, steps=REPAIR, pixel_format="yuv422p", head=""):
    make_video(folder / "a.mkv", f"-c:v ffv1 -pix_fmt {pixel_format}", 9)
    text = f'format = 1\nsource = "a.mkv"\n{head}\n{steps}{DROPOUTS}'
    (folder / "a.linemend").write_text(text)
    chain = checked_chain(loads(text, folder))
    (index := Index(chain.info)).build()
    return chain, index


def load(script):
    with closing(ScriptProcess(script, lambda: False, is_export=True)) as process:
        return process.description


@pytest.mark.parametrize("pixel_format", ["yuv411p", "yuv420p10le", "gray16le"])
def test_patches_are_exact_and_need_nothing_of_ours(suffix, tmp_path, pixel_format):
    chain, index = opened(tmp_path, pixel_format=pixel_format, head='field_order = "bff"')
    target = tmp_path / f'映画 "1"{suffix}'
    script = export_script(chain, target, PATCHES.with_index(index), index)
    assert [step.verdict for step in script.fidelity] == ["exact"]
    assert "linemend" not in script.text and script.patches.name.isascii()
    assert script.patches.frames == [0, 3, 4, 8]
    assert verify(chain, index, target).largest.size == 0
    # The repair is no idle one.
    unmended = chain.with_output_at(-1)
    assert verify(unmended, index, target).largest.size > 0


def test_two_repairs_of_different_sizes_with_a_mask_share_the_file(suffix, tmp_path):
    steps = (
        f'{REPAIR}frames = "3-4"\n[[steps]]\nfilter = "crop"\nleft = 8\nname = "cut"\n'
        '[[steps]]\nfilter = "retinex_edgemask"\nname = "edges"\n'
        f'{REPAIR}input = "cut"\nmask = "edges"\nwiden = 9\n'
    )
    chain, index = opened(tmp_path, steps)
    options = replace(PATCHES, snippet=True)
    assert "retinex" not in script_for(chain, suffix, options).text
    assert verify_unsaved(chain, index, suffix, options).largest.size == 0


def test_a_format_that_ffv1_lacks_goes_plane_by_plane(vs, tmp_path):
    chain, index = opened(tmp_path, f'[[steps]]\nfilter = "depth"\nbits = 10\n{REPAIR}', "yuv411p")
    assert script_for(chain, ".vpy", PATCHES).patches.steps[1].tracks == [1, 2, 3]
    assert verify_unsaved(chain, index, ".vpy", PATCHES).largest.size == 0


def test_the_script_stops_on_another_file_or_source(suffix, tmp_path):
    chain, index = opened(tmp_path)
    options, target = PATCHES.with_index(index), tmp_path / f"out{suffix}"
    text = export_script(chain, target, options, index).text
    make_video(tmp_path / "b.mkv", "-c:v ffv1 -pix_fmt yuv422p", 9, filters="trim=start_frame=1")
    target.write_text(text.replace("a.mkv", "b.mkv"))
    with pytest.raises(UserError, match="made from another video"):
        load(target)
    wider, _ = opened(tmp_path, f"{REPAIR}widen = 4\n")
    export_script(wider, target, options, index)
    target.write_text(text)
    with pytest.raises(UserError, match="written for another script"):
        load(target)
    (tmp_path / "out_patches.mkv").unlink()
    with pytest.raises(UserError, match="is missing"):
        load(target)


def test_a_cancelled_export_leaves_nothing(tmp_path):
    chain, index = opened(tmp_path)
    before, token = set(tmp_path.iterdir()), Token(lambda progress: token.cancel())
    with pytest.raises(Cancelled):
        export_script(chain, tmp_path / "out.avs", PATCHES.with_index(index), index, token)
    assert set(tmp_path.iterdir()) == before


def test_the_command_writes_patches_but_never_over_the_source(vs, tmp_path, capsys, monkeypatch):
    opened(tmp_path)
    monkeypatch.chdir(tmp_path)
    assert main(["export", "a.linemend", "-o", "a.vpy", "--patches", "--verify"]) == 0
    assert "the largest difference is 0" in capsys.readouterr().out
    source = (tmp_path / "a.mkv").rename(tmp_path / "b_patches.mkv")
    before = source.read_bytes()
    (tmp_path / "b.linemend").write_text(
        f'format = 1\nsource = "{source.name}"\n{REPAIR}{DROPOUTS}'
    )
    assert main(["export", "b.linemend", "-o", "b.avs", "--patches", "-y"]) == 1
    assert "is an input" in capsys.readouterr().err
    assert source.read_bytes() == before
