"""amdct against the plugin's recorded output, against plain numpy, and against its promises.

amdct_reference.npz holds three compressed pictures of Big Buck Bunny (© Blender Foundation,
CC BY 3.0), 92 settings, and what amDCT 1.4.2 changed in `WINDOW` of picture i % 3 at setting i.
amdct_random.npz holds the same for 60 random settings, in `RANDOM_WINDOW`.
"""

import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import xxhash
from hypothesis import given
from hypothesis import strategies as st

from linemend_filters import adapter
from linemend_filters.compute import pool
from linemend_filters.core.frame import Format, Frame
from linemend_filters.core.script import AvsScript, Code, Requirements
from linemend_filters.core.spec import FilterError
from linemend_filters.dct import passes, shifted
from linemend_filters.dct.amdct import Amdct
from linemend_filters.dct.passes import plugin_matrix
from tests.support import settings
from tests.support.damaged_clip import blocky, scenes
from tests.support.pictures import distance, frames, make_frame, run
from tests.support.vapoursynth_clips import planes_of, to_clip

REFERENCE = dict(np.load(Path(__file__).with_name("amdct_reference.npz")))
SETTINGS = json.loads(str(REFERENCE["settings"]))
WINDOW = np.s_[48:208, 16:-16]
RANDOM = dict(np.load(Path(__file__).with_name("amdct_random.npz")))
RANDOM_WINDOW = np.s_[32:128, 128:288]
BLOCKY = REFERENCE["source"][2]
SMOOTH = np.tile(np.linspace(60, 180, 384), (256, 1)).astype(np.uint8)
EVERYTHING = {"quant": 3, "adapt": 16, "expand": 8, "sharpWAmt": 12, "quality": 3}
EVERYTHING |= {"brightStart": 150, "brightAmt": 10, "darkStart": 70, "darkAmt": 10}


def rms(values):
    return float(np.sqrt(np.mean(np.square(values, dtype=float))))


def filtered(luma, bits=8, **arguments):
    frame = Frame((luma.copy(),), Format(*luma.shape[::-1], bits, 0, 0, 1)).freeze()
    return run(Amdct(**arguments), frame).planes[0].astype(int)


@pytest.mark.parametrize("number", range(len(SETTINGS)), ids=[str(s) for s in SETTINGS])
def test_the_plugins_change(number):
    arguments, source = SETTINGS[number], REFERENCE["source"][number % 3]
    theirs = REFERENCE["change"][number]
    is_plain = arguments.get("quality") == 1 and not arguments.keys() - {
        *("quant", "qtype", "matrix", "shift", "quality")
    }
    ours = (filtered(source, **arguments) - source)[WINDOW]
    assert rms(ours - theirs) <= max(rms(theirs) / (3 if is_plain else 2), 0.5)
    # Half a code value would also let a filter pass that did nothing.
    assert rms(ours) == pytest.approx(rms(theirs), rel=0.25, abs=0.1)
    if arguments.get("quant") == 0 and arguments["quality"] in (1, 3):
        assert np.array_equal(ours, theirs), "edge deblocking is exact"


@pytest.mark.parametrize("number", range(len(RANDOM["change"])))
def test_the_plugins_change_at_random_settings(number):
    arguments, theirs = json.loads(str(RANDOM["settings"]))[number], RANDOM["change"][number]
    source = REFERENCE["source"][number % 3]
    ours = (filtered(source, **arguments) - source)[RANDOM_WINDOW]
    # The manual names this corner: few grids average little rounding away between passes.
    allowances = 1.5 if arguments.get("shift", 3) < 2 and arguments["quality"] == 4 else 1
    assert rms(ours - theirs) <= allowances * max(rms(theirs) / 2, 0.5)


@given(width=st.integers(1, 300), height=st.integers(1, 40), quant=st.sampled_from([3, 9, 25]))
def test_the_kernel_is_a_mean_of_quantised_grids(width, height, quant):
    luma = make_frame(Format(width, height, 8, 0, 0, 1), quant, "footage").planes[0]
    basis = np.cos(np.outer(np.arange(8), np.arange(8) + 0.5) * np.pi / 8) / 2
    basis[0] /= np.sqrt(2)
    padded = np.pad(luma, [(8, 16 - height % 8), (8, 16 - width % 8)], "symmetric").astype(float)
    total = np.zeros(padded.shape)
    for x, y in ((6, 2), (5, 4), (3, 3), (1, 5)):
        part = np.s_[y : y - 8, x : x - 8]
        blocks = padded[part].reshape(-1, 8, padded[part].shape[1] // 8, 8)
        exact = np.einsum("vi,aibj,uj->avbu", basis, blocks, basis)
        level = np.abs(np.rint(exact)) // (2 * quant)
        kept = np.sign(exact) * (level > 0) * (2 * quant * level + quant)
        kept[:, 0, :, 0] = exact[:, 0, :, 0]
        total[part] += np.einsum("vi,avbu,uj->aibj", basis, kept, basis).reshape(padded[part].shape)
    expected = np.clip(np.floor(total / 4 + 0.625), 0, 255)[8 : 8 + height, 8 : 8 + width]
    # A coefficient that lies on a threshold may fall either way in single precision.
    assert rms(filtered(luma, quant=quant, qtype=2, shift=1, quality=1) - expected) < 0.3


@pytest.mark.parametrize(
    "change",
    [
        *({name: value + 9} for name, value in EVERYTHING.items() if name != "quality"),
        *({"quality": quality} for quality in (1, 2, 4)),
        *({"shift": shift} for shift in (0, 1, 2, 4, 5)),
        *({"qtype": qtype} for qtype in (2, 3, 4)),
        *({"matrix": matrix} for matrix in range(2, 9)),
        {"sharpWPos": 6},
        {"sharpWPos": 5, "sharpTPos": 7},
        {"custom_matrix": [40] * 64},
        {"interlaced": True},
    ],
    ids=str,
)
def test_every_parameter_has_an_effect(change):
    assert (filtered(BLOCKY, **EVERYTHING) != filtered(BLOCKY, **EVERYTHING | change)).sum() > 100


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        ({"sharpWAmt": 9}, (5, 5, 9, 9)),
        ({"sharpTAmt": 9}, (7, 7, 9, 9)),
        ({"sharpWAmt": 9, "sharpTPos": 6}, (6, 6, 9, 9)),
        ({"sharpTAmt": 9, "sharpWPos": 6}, (6, 6, 9, 9)),
    ],
)
def test_linked_parameters(given, meant):
    spelled = dict(zip(("sharpWPos", "sharpTPos", "sharpWAmt", "sharpTAmt"), meant, strict=True))
    assert np.array_equal(filtered(BLOCKY, **given), filtered(BLOCKY, **spelled))


def test_thin_detail_has_its_own_amount():
    span = {"sharpWPos": 5, "sharpTPos": 7, "sharpWAmt": 4}
    changes = [rms(filtered(BLOCKY, **span, sharpTAmt=thin) - BLOCKY) for thin in (4, 24)]
    assert changes[1] > 2 * changes[0]


def test_defaults_do_nothing_and_crossed_positions_are_refused():
    assert (Amdct().is_idle(Format(16, 16)), Amdct().quality) == (True, 2)
    with pytest.raises(FilterError, match="amdct: sharpWPos=7 must not exceed sharpTPos=5"):
        run(Amdct(sharpWPos=7, sharpTPos=5), make_frame(Format(16, 16)))


def test_a_custom_matrix_takes_the_numbered_ones_place():
    rows = np.reshape(plugin_matrix(7), (8, 8)).tolist()
    assert rows[7] == [16, 13, 13, 13, 14, 14, 14, 14]
    assert np.array_equal(
        filtered(BLOCKY, quant=9, custom_matrix=rows), filtered(BLOCKY, quant=9, matrix=7)
    )


def test_sharpening_stops_at_the_ceiling():
    sharpened = filtered(
        BLOCKY, sharpWAmt=25, sharpTPos=7, sharpWPos=5, brightStart=120, brightAmt=1
    )
    assert (sharpened[BLOCKY <= 120] <= 120).all()
    assert (filtered(BLOCKY, sharpWAmt=25)[BLOCKY <= 120] > 120).any()


def test_sharpening_alone_is_the_same_at_every_quality():
    first, *others = (filtered(BLOCKY, sharpWAmt=25, quality=quality) for quality in (1, 2, 3, 4))
    assert rms(first - BLOCKY) > 0.5
    assert all(np.array_equal(first, other) for other in others)


@pytest.mark.parametrize(
    ("position", "size", "plugins"),
    [(5, 3, 8), (5, 12, 27), (5, 24, 32), (5, 30, 30), (5, 67, 67), (6, 12, 12), (6, 67, 8)],
)
def test_sharpening_one_coefficient(position, size, plugins):
    """The plugin's results at sharpWAmt=10, for the basis pattern (2, 3) on a faint dither."""
    basis = np.cos(np.outer(np.arange(8), np.arange(8) + 0.5) * np.pi / 8) / 2
    pattern = np.tile(np.outer(basis[2], basis[3]), (16, 16))
    dither = np.random.default_rng(0).uniform(-0.5, 0.5, pattern.shape)
    luma = np.rint(115 + size * pattern + dither).astype(np.uint8)
    result = filtered(luma, sharpWAmt=10, sharpWPos=position, shift=0)
    assert (result * pattern).sum() / 256 == pytest.approx(plugins, abs=1.5)


def test_quality_4_reduces_halos():
    edge = np.repeat([[60] * 36 + [190] * 28], 32, axis=0).astype(np.uint8)
    halos = [np.abs(filtered(edge, expand=28, quality=quality) - edge).max() for quality in (3, 4)]
    assert halos[1] < halos[0] / 2


def strengths(luma, **arguments):
    frame = Frame((luma,), Format(*luma.shape[::-1], 8, 0, 0, 1))
    return Amdct(**arguments).block_strengths(frame)[0]


def test_blocky_frames_are_smoothed_more():
    wide = {"quant": 2, "adapt": 20, "quality": 2}
    assert strengths(blocky(scenes()[4][0]), **wide).min() > strengths(SMOOTH, **wide).max()


def test_busy_blocks_are_smoothed_more_beside_other_work():
    halves = np.hstack([SMOOTH, BLOCKY])
    quants = strengths(halves, quant=2, adapt=20, quality=3, expand=4)
    assert quants[:, :40].max() == 2
    assert 10 < quants[:, 48:].max() <= 20
    assert np.ptp(strengths(halves, quant=2, adapt=20, quality=3)) == 0


@pytest.mark.parametrize("bits", [10, 16])
def test_a_value_means_the_same_at_any_depth(bits):
    unit = 1 << (bits - 8)
    deep = filtered(BLOCKY.astype(np.uint16) * unit, bits, **EVERYTHING)
    assert rms(deep / unit - filtered(BLOCKY, **EVERYTHING)) < 0.6
    assert (deep % unit).any()


def test_chroma_and_fields_are_filtered_as_pictures_of_their_own():
    frame = make_frame(Format(100, 60, field_order="bff"), content="footage")
    result = run(Amdct(quant=12, qtype=2, adapt=20, planes=[1]), frame)
    assert result.planes[0] is frame.planes[0]
    for field in (0, 1):
        alone = filtered(frame.planes[1][field::2], quant=12, qtype=2, adapt=20)
        assert np.array_equal(result.planes[1][field::2], alone)


@given(frame=frames(), arguments=settings.AMDCT, threads=st.integers(2, 9))
def test_the_number_of_threads_changes_nothing(frame, arguments, threads):
    results = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pool, "_MIN_BAND_ROWS", 16)
        for count in (1, threads):
            patch.setattr(pool, "thread_count", lambda count=count: count)
            results.append(run(Amdct(**arguments), frame))
    assert distance(*results) == 0


@pytest.mark.parametrize("bits", [8, 10])
@pytest.mark.parametrize("qtype", [2, 3, 4])
def test_skipping_faint_rows_changes_nothing(bits, qtype):
    # Noise that grows down the picture passes through every quantiser's threshold.
    noise = np.random.default_rng(0).normal(size=(512, 64)) * np.geomspace(0.1, 30, 512)[:, None]
    format = Format(64, 512, bits, 0, 0, 1)
    frame = Frame(
        (((128 + noise) * format.scale).clip(0, format.peak).astype(format.dtype),), format
    )
    results = []
    with pytest.MonkeyPatch.context() as patch:
        for _ in range(2):
            results.append([run(Amdct(quant=q, qtype=qtype), frame.freeze()) for q in range(1, 32)])
            patch.setattr(passes, "_least_energies", lambda tables: 0)
            passes._kernel.cache_clear()
    assert max(map(distance, *results)) == 0


def avs(format, **arguments):
    script = AvsScript((Code("last"),), format, Requirements())
    expression = Amdct(**arguments).avs(script)
    return "\n".join([*script.statements, expression]), " ".join(script.caveats)


def test_avisynth_calls_the_plugin_with_explicit_arguments():
    call = "amDCT(quant=0, quality=2, sharpWPos=5, sharpTPos=5, sharpWAmt=9, sharpTAmt=9)"
    assert avs(Format(1280, 720), sharpWAmt=9)[0] == call


def test_avisynth_pads_and_names_what_the_plugin_cannot_do():
    format = Format(718, 486, 10, field_order="tff")
    text, caveats = avs(format, quant=4, custom_matrix=[9] * 64)
    assert ".MirrorTo(720, 496).SeparateFields().amDCT(quant=4, quality=2).Weave()" in text
    assert ("custom_matrix" in caveats, "8 bits only" in caveats) == (True, True)


def test_avisynth_says_where_the_plugin_is_further_off():
    corners = {}, {"shift": 1}, {"quality": 4}, {"quality": 4, "expand": 9}
    warned = ["of the filter's own change" in avs(Format(64, 48), quant=4, **c)[1] for c in corners]
    assert warned == [False, True, False, True]


def test_the_adapter_follows_the_frames_fields_and_refuses_rgb(vs):
    frame = make_frame(Format(64, 48, field_order="tff"), content="footage")
    progressive = Frame(frame.planes, replace(frame.format, field_order="progressive"))
    for each in (frame, progressive):
        theirs = planes_of(adapter.amdct(to_clip(vs, each), quant=20))
        assert distance(run(Amdct(quant=20), each), theirs) == 0
    with pytest.raises(ValueError, match="not RGB24"):
        adapter.amdct(vs.core.std.BlankClip(), quant=2)


def test_the_adapter_loads_no_qt():
    check = "import sys, linemend_filters.adapter; print({'PySide6', 'av'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", check], text=True) == "set()\n"


@pytest.mark.parametrize("bits", [8, 16])
def test_the_width_of_the_vectors_changes_nothing(monkeypatch, bits):
    monkeypatch.setattr(passes, "_kernel", passes._kernel.__wrapped__)
    luma, results = BLOCKY[:40, :203].astype(Format(0, 0, bits).dtype) << bits - 8, []
    for width in (128, 256, 512):
        monkeypatch.setattr(shifted, "vector_bits", lambda width=width: width)
        results.append(filtered(luma, bits, quant=3, adapt=16, expand=8, quality=3))
    assert rms(results[0] - luma) > 0.5
    assert all(np.array_equal(results[0], other) for other in results[1:])


@pytest.mark.parametrize(("quality", "pinned"), [(1, "843dfd56e7ab1054"), (4, "d98cfc97eb9c7f13")])
def test_a_saved_project_keeps_its_pixels(quality, pinned):
    """The hashes hold on any processor that fuses multiply-adds."""
    luma = filtered(BLOCKY, **EVERYTHING | {"quality": quality}).astype(np.uint8)
    assert xxhash.xxh3_64_hexdigest(luma.tobytes()) == pinned
