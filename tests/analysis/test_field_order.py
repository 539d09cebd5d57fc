import pytest

from linemend.analysis.field_order import detect_field_order
from linemend.cli import main
from linemend.media.info import probe
from tests.support.pictures import footage
from tests.support.tape import FOOTAGE
from tests.support.videos import ffmpeg

MADE = {"tff": "tinterlace=4", "bff": "tinterlace=5", None: "null"}


def untagged(path, name, filters):
    ffmpeg(
        "-i",
        footage(name),
        "-an",
        "-vf",
        f"scale=352:240,{filters},noise=c0s=10:c0f=t,setfield=prog",
        path,
    )
    return path


@pytest.mark.parametrize("name", FOOTAGE)
@pytest.mark.parametrize("order", MADE)
def test_motion_tells_the_order(tmp_path, name, order):
    assert detect_field_order(probe(untagged(tmp_path / "a.y4m", name, MADE[order]))) == order


def test_a_vertical_pan_is_not_interlacing(tmp_path):
    assert (
        detect_field_order(probe(untagged(tmp_path / "a.y4m", FOOTAGE[1], "scroll=v=1/240")))
        is None
    )


def test_the_command_warns_unless_the_order_is_given(tmp_path, capsys):
    capture = str(untagged(tmp_path / "a.y4m", FOOTAGE[1], MADE["bff"]))
    for words, warns in (([], True), (["--field-order", "progressive"], False)):
        assert main(["dropouts", capture, *words]) == 0
        assert ("add --field-order bff" in capsys.readouterr().err) == warns
