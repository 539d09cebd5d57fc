"""The functions that an .avs defines, on pictures that AviSynth+ makes, so without plugins."""

from contextlib import closing

import numpy as np
import pytest

from linemend.media.script_process import ScriptProcess, parse_format, parse_planes
from linemend_filters.core.frame import Frame
from linemend_filters.core.frame_lists import conditional_reader
from linemend_filters.core.script import AvsScript, Code, Requirements
from linemend_filters.restore.dehalo_alpha import DehaloAlpha
from linemend_filters.temporal.scripted import _AVS_LISTED
from tests.support.pictures import distance, run

# Sharpened colour bars, which have halos.
HALOS = 'ColorBars(160, 120, "YV12").Trim(0, -5).KillAudio().Blur(1).Sharpen(1).Sharpen(1)'


def frames_of(path, *lines):
    path.write_text("\n".join(lines), encoding="utf-8")
    with closing(ScriptProcess(path, lambda: False, is_export=True)) as process:
        format = parse_format(process.description)
        replies = (process.request(n) for n in range(process.description["length"]))
        planes = [parse_planes(format, process.result(r, lambda: False)[1]) for r in replies]
    return [Frame(tuple(each), format).freeze() for each in planes]


@pytest.mark.parametrize("convert", ["last", "ConvertBits(10)", "ExtractY().ConvertBits(16)"])
@pytest.mark.parametrize(
    "arguments",
    [{}, {"ss": 1, "rx": 3, "darkstr": 0.4, "lowsens": 10, "highsens": 20}, {"ss": 2, "ry": 1.4}],
    ids=str,
)
def test_dehalo_is_near_the_preview(avisynth, tmp_path, convert, arguments):
    source, filter = frames_of(tmp_path / "in.avs", HALOS, convert)[0], DehaloAlpha(**arguments)
    script = AvsScript((Code("last"),), source.format, Requirements())
    call = filter.avs(script)
    theirs = frames_of(tmp_path / "out.avs", *script.needs.helpers.values(), HALOS, convert, call)
    ours = run(filter, source)
    assert distance(ours, theirs[0]) <= 5 * source.format.scale < distance(ours, source)


def test_only_the_listed_frames_get_the_median(avisynth, tmp_path):
    (tmp_path / "list.txt").write_text(conditional_reader([(1, None), (3, None)]))
    call = 'fix_bad_frames("list.txt", 1, 2000, 8)'
    inverts = 'function SpotLess(clip c, int "RadT", int "ThSAD", int "BlkSz", bool "tm") '
    inverts += "{ return c.Invert() }"
    before = frames_of(tmp_path / "in.avs", HALOS)
    after = frames_of(tmp_path / "out.avs", inverts, _AVS_LISTED, HALOS, call)
    changed = [distance(*pair) > 0 for pair in zip(before, after, strict=True)]
    assert np.flatnonzero(changed).tolist() == [1, 3]
