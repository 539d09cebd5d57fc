"""Snippets carry the project's overrides, and are verified as they are written."""

import pytest

from linemend.engine.chain import checked_chain
from linemend.errors import UserError
from linemend.media.index import Index
from linemend.project.file import loads
from linemend.scripts.export import export_script, script_for, step_script
from linemend.scripts.reading.paste import read_steps
from linemend.scripts.verify import verify, verify_unsaved
from linemend.scripts.writer import Options
from linemend_filters.core.script import Requirements
from tests.support.videos import make_video

SNIPPET = Options(snippet=True)
OVERRIDES = 'field_order = "tff"\nmatrix = "bt709"\nrange = "full"\n'
RESIZE = '[[steps]]\nfilter = "resize"\nkernel = "point"\nwidth = 120\nheight = 68\n'
INVERT = '[[steps]]\nfilter = "invert"\n'


def opened(folder, text, pixel_format="yuv422p"):
    make_video(folder / "a.mkv", f"-c:v ffv1 -pix_fmt {pixel_format}", 3)
    chain = checked_chain(loads(f'format = 1\nsource = "a.mkv"\n{text}', folder))
    (index := Index(chain.info)).build()
    return chain, index


def test_verify_runs_the_snippet_itself(vs, tmp_path):
    chain, index = opened(tmp_path, OVERRIDES + RESIZE)
    text = export_script(chain, target := tmp_path / "s.vpy", SNIPPET).text
    assert verify(chain, index, target, SNIPPET).largest.size == 0
    target.write_text(text.replace("_FieldBased=2, ", ""))
    assert verify(chain, index, target, SNIPPET).largest.size > 10
    target.write_text(text + "clip = clip.std.AssumeFPS(fpsnum=50)")
    assert "50 fps, but the preview has 25" in str(verify(chain, index, target, SNIPPET))
    target.write_text(text + "clip = clip[1:]")
    with pytest.raises(UserError, match="gives 2 frames"):
        verify(chain, index, target, SNIPPET)


def test_a_vapoursynth_snippet_tags_the_users_clip(vs, tmp_path):
    scope = {"clip": vs.core.std.BlankClip(format=vs.YUV422P8, width=176, height=96)}
    exec(script_for(opened(tmp_path, OVERRIDES + INVERT)[0], ".vpy", SNIPPET).text, scope)
    tags = scope["clip"].get_frame(0).props
    assert (tags["_FieldBased"], tags["_Matrix"], tags["_Range"]) == (2, 1, 1)


@pytest.mark.parametrize("options", [Options(), SNIPPET], ids=["whole", "on YUY2"])
def test_avisynth_gets_the_overrides(avisynth, tmp_path, options):
    chain, index = opened(tmp_path, OVERRIDES + RESIZE + INVERT)
    text = export_script(chain, target := tmp_path / "s.avs", options).text
    tags = {"_FieldBased": 2, "_Matrix": 1, "_ColorRange": 0}
    checks = (f'Assert(propGetInt("{key}") == {value}, "{key}")' for key, value in tags.items())
    target.write_text("\n".join([text, "current_frame = 0", *checks, "last"]))
    assert verify(chain, index, target, options).largest.size == 0


@pytest.mark.parametrize("suffix", [".vpy", ".avs"])
def test_a_snippet_converts_rgb(request, tmp_path, suffix):
    request.getfixturevalue("vs" if suffix == ".vpy" else "avisynth")
    chain, index = opened(tmp_path, INVERT, "bgr0")
    result = verify_unsaved(chain, index, suffix, SNIPPET)
    assert result.largest.size <= (0 if suffix == ".vpy" else result.format.scale)


@pytest.mark.parametrize("suffix", [".vpy", ".avs"])
@pytest.mark.parametrize(("head", "pixel_format"), [(OVERRIDES, "yuv422p"), ("", "bgr0")])
def test_a_snippet_can_be_pasted_back(tmp_path, suffix, head, pixel_format):
    chain, _ = opened(tmp_path, head + '[[steps]]\nfilter = "crop"\ntop = 4\n', pixel_format)
    steps, problems, _ = read_steps(script_for(chain, suffix, SNIPPET).text, chain.info.format)
    assert (steps, problems) == (chain.project.steps, [])


def test_one_steps_line_works_on_the_running_clip(tmp_path):
    steps = f'{INVERT}name = "neg"\n[[steps]]\nfilter = "crop"\ninput = "source"\ntop = 4\n'
    chain, _ = opened(tmp_path, f"{steps}{INVERT}enabled = false\n")
    assert step_script(chain, 1, ".avs").text == "Crop(0, 4, 0, 0)\n"
    assert step_script(chain, 0, ".vpy").text.endswith("\nclip = core.std.Invert(clip)\n")
    with pytest.raises(UserError, match="it is off"):
        step_script(chain, 2, ".avs")


def test_files_beside_a_script_have_ascii_names_that_stay_apart():
    names = {
        Requirements(stem=stem).file_name("a.txt") for stem in ("映画", "記録", "é", "my tape")
    }
    assert len(names) == 4 and all(map(str.isascii, names)) and "my tape_a.txt" in names
