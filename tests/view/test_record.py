"""The record of a repair, and the time codes in it."""

import base64
import csv
import hashlib
import re
from fractions import Fraction

import av
import numpy as np
import pytest

from linemend.cli import main
from linemend.media.timing.timecode import smpte_timecode
from linemend.project import edits, file
from linemend.project.dropouts import Dropouts, Scan
from linemend.project.hit_table import HitTable
from linemend.project.model import Project
from tests.support.videos import write_y4m


@pytest.mark.parametrize(
    ("n", "rate", "code"),
    [
        (90_024, Fraction(25), "01:00:00:24"),
        (24, Fraction(24000, 1001), "00:00:01:00"),
        (1799, Fraction(30000, 1001), "00:00:59;29"),
        (1800, Fraction(30000, 1001), "00:01:00;02"),
        (17_982, Fraction(30000, 1001), "00:10:00;00"),
        (107_892, Fraction(30000, 1001), "01:00:00;00"),
        (3600, Fraction(60000, 1001), "00:01:00;04"),
    ],
)
def test_time_codes(n, rate, code):
    assert smpte_timecode(float(n / rate), rate) == code


def test_the_command_writes_both_records(tmp_path):
    lumas = np.full((30, 96, 160), 16, np.uint8)
    lumas[27, 40, 60:80] = 235
    video = write_y4m(tmp_path / "=a&b.y4m", [[luma] for luma in lumas], "Ip Cmono")
    found = HitTable.parse("3 frame 9-9 20-29 6 spark\n27 frame 40-40 60-79 90 comet")
    project = edits.with_repair(Project(video, dropouts=Dropouts(scan=Scan(found, 30, True))))
    file.save(project, path := tmp_path / "p.linemend")
    table, page = tmp_path / "r.csv", tmp_path / "r.html"
    assert (
        main(["dropouts", str(path), "--record-csv", str(table), "--record-html", str(page)]) == 0
    )
    lines, text = table.read_text("utf-8").splitlines(), page.read_text("utf-8")
    checksum = hashlib.sha256(video.read_bytes()).hexdigest()
    assert lines[:2] == ["# source,'=a&b.y4m", f"# sha256,{checksum}  =a&b.y4m"]
    assert "# threshold,12" in lines and any("dropout_repair" in line for line in lines)
    hits = csv.DictReader(line for line in lines if not line.startswith("#"))
    assert [(h["timecode"], h["kind"], h["verdict"], h["repaired"]) for h in hits] == [
        ("00:00:00:03", "spark", "doubtful", "no"),
        ("00:00:01:02", "comet", "not reviewed", "yes"),
    ]
    assert checksum in text and "=a&amp;b" in text and "a&b" not in text
    pictures = re.findall(r'src="data:image/png;base64,([^"]*)"', text)
    assert len(pictures) == text.count("src=") == 4
    before, after = (
        av.CodecContext.create("png", "r").decode(av.Packet(base64.b64decode(png)))[0].to_ndarray()
        for png in pictures[:2]
    )
    assert ((before == 255).all(2).sum(), after.max()) == (20 * 3 * 3, 0)
    assert main(["dropouts", str(path), "--record-csv", str(video)]) == 1
    assert hashlib.sha256(video.read_bytes()).hexdigest() == checksum
