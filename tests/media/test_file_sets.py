"""A DVD's parts and numbered images as one source, and files that only point to a video."""

import json
import random
from fractions import Fraction

import pytest

from linemend.cli import main
from linemend.errors import UserError
from linemend.media.file_sets import find_set
from linemend.media.index import Index
from linemend.media.info import probe
from linemend.media.reader import Reader
from linemend.project import file
from linemend.project.frame_rate import parse_rate
from tests.support.rendered import packets, render
from tests.support.sync import EVENTS, count_in_sync, record
from tests.support.videos import frame_bytes, make_video, straight_decode


@pytest.fixture
def title(tmp_path):
    whole = record(tmp_path / "whole.vob", "-c:v mpeg2video -q:v 2 -bf 2 -c:a ac3 -f dvd")
    data = whole.read_bytes()
    third = len(data) // 3 // 2048 * 2048
    for n, part in enumerate([data[:third], data[third : 2 * third], data[2 * third :]], 1):
        (tmp_path / f"VTS_01_{n}.VOB").write_bytes(part)
    for other in ("VTS_01_0.VOB", "VTS_02_1.VOB"):
        (tmp_path / other).write_bytes(data)
    return tmp_path / "VTS_01_2.VOB"


@pytest.fixture
def scans(tmp_path):
    folder = tmp_path / "100% film"
    make_video(tmp_path / "scan%04d.png", "-start_number 998", 5)
    folder.mkdir()
    for image in tmp_path.glob("*.png"):
        image.rename(folder / image.name)
    return folder / "scan%04d.png"


def info_of(capfd, *words):
    assert main(["info", *map(str, words), "--json"]) == 0
    return json.loads(capfd.readouterr().out)


def test_a_part_opens_alone_and_offers_the_set(title, capfd):
    info = info_of(capfd, title)
    assert info["frames"] < 60
    assert "one of 3 parts of a DVD title, VTS_01_1.VOB to VTS_01_3.VOB" in info["warnings"][0]
    assert "corrupt" not in str(info["warnings"])


def test_joined_parts_are_the_whole_title(title):
    expected, index = straight_decode(title.with_name("whole.vob")), Index(probe(title, join=True))
    index.build()
    assert (index.count, index.warnings) == (150, [])
    reader = Reader(index)
    for n in random.Random(0).sample(range(150), 20):
        assert frame_bytes(reader.read(n)) == expected[n]
    reader.close()
    output = render(title, title.with_name("out.mkv"), "--join")
    assert count_in_sync(output, 0.04) == len(EVENTS)


def test_a_project_keeps_the_choice_and_the_rate(scans, tmp_path, capfd):
    first, project = scans.with_name("scan1000.png"), tmp_path / "a.linemend"
    assert info_of(capfd, first)["frames"] == 1
    (tmp_path / "steps.vpy").write_text("clip = core.std.Crop(clip, top=2)")
    words = ["paste", tmp_path / "steps.vpy", first, "--join", "--rate", "23.976", "-o", project]
    assert main(list(map(str, words))) == 0
    assert (file.load(project).join, file.load(project).rate) == (True, Fraction(24000, 1001))
    capfd.readouterr()
    info = info_of(capfd, project)
    assert (info["frames"], info["rate"]) == (5, "24000/1001")
    last = packets(render(project, tmp_path / "out.mp4"), "v:0")[-1]
    assert last[0] == pytest.approx(4 * 1.001 / 24)


@pytest.mark.parametrize("kind", ["title", "scans"])
def test_the_script_loads_the_same_set(vs, request, tmp_path, kind):
    source = request.getfixturevalue(kind)
    assert main(["export", str(source), "--join", "-o", str(tmp_path / "a.vpy"), "--verify"]) == 0


def test_a_missing_image_is_named(scans, capfd):
    scans.with_name("scan1001.png").unlink()
    info = info_of(capfd, scans)
    assert info["frames"] == 3
    assert info["warnings"] == ["scan1001.png is missing, so 1 of the 4 images are left out."]


def test_numbers_need_no_padding(tmp_path):
    for n in range(8, 12):
        (tmp_path / f"reel2_{n}.tif").touch()
    found = find_set(tmp_path / "reel2_10.tif")
    assert (found.pattern.name, found.start_number, len(found.files)) == ("reel2_%d.tif", 8, 4)


@pytest.mark.parametrize("options", [[], ["--frames", "0"]])
def test_no_image_of_the_source_is_written_over(scans, capfd, options):
    before = {image: image.read_bytes() for image in scans.parent.iterdir()}
    for target in (scans, scans.with_name("scan0999.png")) if options else [scans]:
        assert main(["render", str(scans), "-o", str(target), "-y", *options]) == 1
        assert "is an input" in capfd.readouterr().err
    assert {image: image.read_bytes() for image in scans.parent.iterdir()} == before


def test_join_and_rate_are_refused_where_they_mean_nothing(tmp_path):
    video = make_video(tmp_path / "a.mkv")
    with pytest.raises(UserError, match="no other parts to join"):
        probe(video, join=True)
    with pytest.raises(UserError, match="frame times of its own"):
        probe(video, rate=Fraction(24))


@pytest.mark.parametrize(
    ("text", "rate"),
    [("25", "25"), ("29.97", "30000/1001"), ("23,976 fps", "24000/1001"), ("50/3", "50/3")],
)
def test_rates_as_people_type_them(text, rate):
    assert parse_rate(text) == Fraction(rate)


@pytest.mark.parametrize(
    ("name", "content", "advice"),
    [
        ("a.d2v", b"DGIndexProjectFile16\r\n1\r\nD:\\disc\\VTS_03_1.VOB\r\n", "open VTS_03_1.VOB"),
        ("a.dgi", b"DGAVCIndexFileNV25\n\nC:\\film 1.m2ts 123\n", "open film 1.m2ts"),
        ("VTS_02_0.IFO", b"DVDVIDEO-VTS", "open VTS_02_1.VOB"),
        ("00800.mpls", b"MPLS0200\0\0P00055M2TS\0", "open 00055.m2ts in the STREAM folder"),
        ("a.y4m", b"YUV4MPEG2 W20000 H20000 F25:1 Ip C420\nFRAME\n", "over 16384 pixels a side"),
    ],
)
def test_what_is_no_video_says_what_to_open(tmp_path, name, content, advice):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(UserError, match=advice):
        probe(tmp_path / name)
