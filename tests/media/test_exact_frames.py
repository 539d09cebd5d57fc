"""Any frame, asked for in any order, has the pixels of a straight decode."""

import random
from contextlib import closing

import pytest

from linemend.engine.source import Source
from linemend.errors import UserError
from linemend.media import reader
from linemend.media.index import Index
from linemend.media.info import probe
from linemend.media.reader import Reader
from tests.support.vapoursynth_clips import planes_of
from tests.support.videos import OPEN_GOP, X264, ffmpeg, frame_bytes, make_video, straight_decode

COUNT = 75


def plain(name, options, **more):
    return lambda folder: make_video(folder / name, options, COUNT, **more)


def cut_mid_gop(folder):
    whole = make_video(folder / "whole.ts", OPEN_GOP, COUNT + 30).read_bytes()
    (folder / "cut.ts").write_bytes(whole[len(whole) // 188 // 5 * 188 :])
    return folder / "cut.ts"


def joined(folder):
    """The timestamps start again in the middle."""
    first = make_video(folder / "a.ts", X264, 40).read_bytes()
    second = make_video(folder / "b.ts", X264, 40, filters="hflip").read_bytes()
    (folder / "joined.ts").write_bytes(first + second)
    return folder / "joined.ts"


def edit_list(folder):

    whole = make_video(folder / "whole.mp4", X264, COUNT + 20)
    ffmpeg("-ss", "0.7", "-i", whole, "-c", "copy", folder / "edited.mp4")
    assert b"elst" in (folder / "edited.mp4").read_bytes()
    return folder / "edited.mp4"


def shift_jis(folder):
    title = "日本語の題名".encode("shift_jis")
    path = make_video(folder / "title.avi", f"-c:v mpeg4 -metadata title={'T' * len(title)}", COUNT)
    path.write_bytes(path.read_bytes().replace(b"T" * len(title), title, 1))
    return path


def corrupt(name, options):
    def make(folder):
        path = make_video(folder / name, options, COUNT, size="352x288")
        data, rng = bytearray(path.read_bytes()), random.Random(1)
        for share in (0.4, 0.7):
            start = int(len(data) * share)
            data[start : start + 900] = rng.randbytes(900)
        path.write_bytes(data)
        return path

    return make


SOUND = {
    "open-GOP m2ts": plain("a.m2ts", OPEN_GOP),
    "TS cut mid-GOP": cut_mid_gop,
    "joined TS": joined,
    "raw H.264": plain("a.h264", OPEN_GOP),
    "H.264 in AVI": plain("a.avi", X264),
    "MPEG-2 VOB": plain("a.vob", "-c:v mpeg2video -bf 2 -g 15 -q:v 3"),
    "MP4 edit list": edit_list,
    "variable rate": plain("a.mkv", f"{X264} -fps_mode vfr", filters="select='lt(mod(n,7),4)'"),
    "DV": plain("a.dv", "-r 30000/1001 -pix_fmt yuv411p", size="720x480"),
    "Shift-JIS title": shift_jis,
    "HEVC": plain("a.mkv", "-c:v libx265 -preset fast -x265-params keyint=12:log-level=0"),
    "intra refresh": plain("a.mkv", "-c:v libx264 -g 12 -x264-params intra-refresh=1"),
    "repeated frames": plain("a.mkv", f"{X264} -qp 0", filters="loop=30:1:10,setpts=N/25/TB"),
}
DAMAGED = {
    "corrupt H.264": corrupt("a.ts", X264),
    "corrupt MPEG-2": corrupt("a.vob", "-c:v mpeg2video -bf 2 -g 15 -q:v 3"),
    "corrupt Matroska": corrupt("a.mkv", X264),
}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    made = {}

    def get(name):
        if name not in made:
            made[name] = (SOUND | DAMAGED)[name](tmp_path_factory.mktemp("video"))
        return made[name]

    return get


def indexed(path):
    index = Index(probe(path))
    index.build()
    return index


@pytest.mark.parametrize("name", SOUND | DAMAGED)
def test_any_order_gives_the_straight_decode(files, name):
    expected, index = straight_decode(files(name)), indexed(files(name))
    assert index.count == len(expected) > 40
    assert index.error is None
    assert bool(index.warnings) == (name in DAMAGED) or name == "joined TS"
    numbers = list(range(index.count))
    with closing(Reader(index)) as frames:
        for n in [*random.Random(0).sample(numbers, len(numbers)), *numbers[::-1], *numbers]:
            assert frame_bytes(frames.read(n)) == expected[n], n


@pytest.mark.parametrize("name", SOUND)
def test_seeks_do_not_decode_from_the_start(files, name, monkeypatch):
    index = indexed(files(name))
    monkeypatch.setattr(reader, "StraightDecode", lambda info: pytest.fail("from the start"))
    with closing(Reader(index)) as frames:
        for n in range(index.count - 1, 45, -4):
            assert frames.read(n).format == index.info.format


@pytest.mark.parametrize("name", SOUND)
def test_frames_are_numbered_as_bestsource_numbers_them(vs, files, name):
    index, clip = indexed(files(name)), vs.core.bs.VideoSource(str(files(name)), rff=False)
    assert index.count == len(clip)
    with closing(Reader(index)) as frames:
        for n in (0, 1, 33, index.count - 1):
            assert frame_bytes(frames.read(n)) == frame_bytes(planes_of(clip, n))


def test_a_source_with_a_small_cache_is_exact(files):
    path = files("open-GOP m2ts")
    expected = straight_decode(path)
    with closing(Source(path, budget=8 * len(expected[0]))) as source:
        assert frame_bytes(source.get(0).frame) == expected[0]
        source.index.wait_for(COUNT, 30)
        for n in [*range(COUNT - 1, -1, -1), 50, 3]:
            assert frame_bytes(source.get(n).frame) == expected[n]
            source.prefetch(n, backwards=True, cancelled=lambda: False)
        assert source.get(10_000).n == COUNT - 1


def test_times_follow_a_variable_rate(files):
    index = indexed(files("variable rate"))
    assert [round(index.time(n) * 25) for n in range(6)] == [0, 1, 2, 3, 7, 8]
    assert [index.frame_at(index.time(n)) for n in range(COUNT)] == list(range(COUNT))


def test_the_index_is_kept_and_a_damaged_one_is_not_trusted(files, user_folders):
    built = indexed(files("raw H.264"))
    loaded = Index(built.info)
    assert loaded.load()
    assert loaded.records.tobytes() == built.records.tobytes()
    (saved,) = user_folders.glob("cache/indexes/*")
    saved.write_bytes(saved.read_bytes()[:-9])
    assert not Index(built.info).load()
    assert indexed(files("raw H.264")).count == COUNT


def test_a_file_replaced_after_indexing_is_noticed(tmp_path):
    path = make_video(tmp_path / "a.mkv", X264, 30)
    index = indexed(path)
    make_video(path, X264, 30, filters="hflip")
    assert not Index(probe(path)).load()
    with closing(Reader(index)) as frames, pytest.raises(UserError, match="has changed"):
        frames.read(20)
