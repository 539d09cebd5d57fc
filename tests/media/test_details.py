"""The boundaries of small rules about colour, time, damaged files and the index."""

import os
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest

from linemend.media.colour import UNSPECIFIED, read_colour
from linemend.media.container import fraction
from linemend.media.index import Index
from linemend.media.info import probe
from linemend.media.timing.timecode import parse_timecode, time_left, timecode
from linemend.media.timing.timeline import Timed, Timing, timed
from linemend.media.truncation import missing_bytes
from tests.support.videos import write_y4m


@pytest.mark.parametrize(
    ("size", "transfer", "matrix"),
    [((1024, 576), 2, "bt601"), ((720, 578), 2, "bt709"), ((720, 576), 16, "bt2020")],
)
def test_the_guess_of_an_untagged_matrix(size, transfer, matrix):
    assert read_colour(size, UNSPECIFIED, UNSPECIFIED, transfer, False).matrix == matrix


def test_the_time_left_is_for_the_frames_that_remain():
    assert time_left(done=25, total=100, seconds=30) == "01:30 left"


def test_a_ratio_of_zero_is_unknown():
    ratios = (SimpleNamespace(numerator=n, denominator=3) for n in (0, 4))
    assert [fraction(ratio) for ratio in ratios] == [None, Fraction(4, 3)]


@pytest.mark.parametrize(
    "whole",
    [
        (b"RIFF" + (20).to_bytes(4, "little") + bytes(20)) * 2,
        b"\0\0\0\x08ftyp" + b"\0\0\0\x01mdat" + (40).to_bytes(8) + bytes(24),
    ],
    ids=["AVI in two parts", "MP4 with a 64-bit size"],
)
def test_the_missing_bytes_are_counted_exactly(tmp_path, whole):
    for cut in (0, 3):
        (tmp_path / "video").write_bytes(whole[: len(whole) - cut])
        assert missing_bytes(tmp_path / "video") == cut


def test_a_timestamp_that_does_not_advance_is_replaced():
    stamped = (Timed(n, stamp, 1) for n, stamp in enumerate([0, 1, 1, 3]))
    assert [frame.time for frame in timed(stamped, Timing(period=1))] == [0, 1, 2, 3]


@pytest.fixture
def index(tmp_path):
    """Seven frames at an NTSC rate, of which 0 and 6 are equal."""
    frames = [[np.full((16, 16), n % 6, np.uint8)] for n in range(7)]
    path = write_y4m(tmp_path / "a.y4m", frames, "Ip Cmono")
    path.write_bytes(path.read_bytes().replace(b"F25:1", b"F30000:1001", 1))
    (index := Index(probe(path))).build()
    return index


def test_a_time_as_it_is_shown_leads_back_to_its_frame(index):
    shown = [parse_timecode(timecode(index.time(n))) for n in range(7)]
    assert [index.frame_at(seconds) for seconds in shown] == list(range(7))


def test_of_equal_frames_the_nearest_is_located(index):
    assert [index.locate(index.digest(0), expected) for expected in (1, 5)] == [0, 6]


def test_a_file_rewritten_at_the_same_size_is_indexed_again(index):
    assert index.is_current
    os.utime(index.info.path, (1e9, 1e9))
    assert not index.is_current
    assert not Index(index.info).load()
