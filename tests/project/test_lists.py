import pytest
from hypothesis import given
from hypothesis import strategies as st

from linemend.errors import UserError
from linemend.project.frame_set import FrameSet
from linemend.project.lists.detection import AmbiguousListError
from linemend.project.lists.formats import FORMATS
from linemend.project.lists.reading import UnknownLengthError, read_list
from linemend.project.lists.writing import list_text

LISTS = [
    ("[10 20] 35 # très\n[ 40\n41 ]", "10-20, 35, 40-41"),
    ('mappings = "[10 20], 35"', "10-20, 35"),
    ("[10 20]", "10-20"),
    ("3 5 9", "3, 5, 9"),
    ("zones = [\n  (10, 20),  # très\n  35,\n  (90, None),\n]", "10-20, 35, 90-99"),
    ("(None, 2), (7, 8)", "0-2, 7-8"),
    ("(10, 20)", "10-20"),
    ("[[10, 20], [30, 31]]", "10-20, 30-31"),
    ("[10, 20], [30, 31]", "10-20, 30-31"),
    ("[3, 5, 9]", "3, 5, 9"),
    ("0, 12, 35", "0, 12, 35"),
    ("0 I -1\n12 K\n35 i 20", "0, 12, 35"),
    ("type BOOL\nDefault F\nR 2 5 yes\n4 0 ; no\nOFFSET 10\n1 T\n% 9 true", "2-3, 5, 11"),
    ("Scratches\nTYPE bool\nDEFAULT true\nR 5 95 false\n7 1 again", "0-4, 7, 96-99"),
    ("TYPE bool\nOFFSET -10\nR 0 12 true\nR 100 9999 true", "0-2, 90-99"),
    ("3\n5,7 # très\n10 -2\n/* 13\n */ 98,0\n__END__\nwords", "3, 5-7, 10-11, 98-99"),
    ("frame_number,field,error,first_row,last_row\n46,top,40.8,324,332\n7,frame,0,1,3", "7, 46"),
    ('sep=;\nZones\nNote;Start frame;End frame\n"a;#b";10;20\n;;\nc;35,0;35', "10-20, 35"),
    ('Scene #,Frame #,Note\n1,3,"two\nlines"\n2,9,', "3, 9"),
    ("Error\tFrame\n1,5\t3", "3"),
    ("10-20, 35\n40 - 41", "10-20, 35, 40-41"),
]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32-le", "cp1252"]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "list.txt"


@pytest.mark.parametrize(("text", "frames"), LISTS)
def test_lists_as_people_write_them(path, text, frames):
    spaced = f"# 1 2 [3 4] true\n\n{text}".replace("\n", " \r\n\r\n") + "\r\n"
    for written in (text, text.upper(), text.lower(), spaced):
        for encoding in ENCODINGS:
            path.write_bytes(written.encode(encoding))
            assert str(read_list(path, 100).frames) == frames, (written, encoding)


@pytest.mark.parametrize(
    ("text", "readings"),
    [
        ("# a\n5\n10 12", {"framesel": "5, 10-12", "rfs": "5, 10, 12"}),
        ("\n\n10;12", {"framesel": "10-12", "rfs": "10, 12"}),
        ("\n\n[10, 12]", {"rfs": "10-12", "python": "10, 12"}),
    ],
)
def test_two_numbers_are_not_guessed_at(path, text, readings):
    path.write_text(text)
    with pytest.raises(AmbiguousListError, match=r"line 3 is .* a range or two frames") as caught:
        read_list(path, 100)
    assert {f: str(read_list(path, 100, f).frames) for f in caught.value.readings} == readings


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("TYPE int\n1 5", "line 1 is 'type int'"),
        ("TYPE bool\n3 true\n4 maybe", "line 3 is '4 maybe'"),
        ("1\n20", "line 2 lies outside the video's frames 0-19"),
        ("1\n[9 3]", "line 2 ends before it starts"),
        ("[1 2]\n[3 4 5]", "line 2 has"),
        ("[(1, 2),\n (5, -1)]", "line 2 has"),
        ("[(1, 2),\n __import__('os')]", "line 2 has"),
        ("1 I\n2 X", "line 2 is '2 x'"),
        ("1\n2.5", "line 2 has"),
        ("1\n00:01:02", "line 2 has"),
        ("1\n0000000010000000002", "line 2 has"),
        ('frame,note\n"1,000",a', "line 2 has '1,000'"),
        ("frame\n1,002", "line 2 has more cells"),
        ("first,last\n#REF!,2\n4,5", "line 2 has '#ref!'"),
        ("first,last\n1,\n4,5", "line 2 has ''"),
        ('frame,note\n1,a\n2,"b\n3,c', "after line 2, .* never closed"),
        ("1\nframe\n2", "line 2 has 'frame'"),
        ("frame;note\n1.000;a", "line 2 has '1.000'"),
        ("frame,frame_number\n1,2", "line 1 names several"),
        ("1,2,9\n4,5,8", "line 1 is '1,2,9', but a table begins with a header"),
        ("# nothing", "lists no frame"),
    ],
)
def test_a_wrong_list_names_its_line(path, text, cause):
    path.write_text(text)
    with pytest.raises(UserError, match=cause):
        read_list(path, 20)


def test_an_open_end_needs_the_length(path):
    path.write_text("TYPE bool\nDEFAULT false\n3 true")
    assert str(read_list(path).frames) == "3"
    path.write_text("[(1, 2),\n(5, None)]")
    with pytest.raises(UnknownLengthError, match="line 2"):
        read_list(path)


def test_what_avisynth_would_pass_over_is_named(path):
    path.write_text("TYPE bool\nOFFSET -5\n1 true\n9 true\n99 true")
    listed = read_list(path, 20)
    assert str(listed.frames) == "4"
    assert "line 3 lies outside the video and is left out, like 1 more" in listed.warnings[0]


def test_what_is_written():
    texts = {name: list_text(FrameSet.parse("1-2, 9"), name) for name in FORMATS}
    assert texts.pop("conditional").endswith("TYPE bool\nDEFAULT false\n\nR 1 2 true\n9 true\n")
    assert texts.pop("framesel").endswith("\n1\n2\n9\n")
    assert texts == {
        "rfs": "[1 2] 9\n",
        "python": "[(1, 2), (9, 9)]\n",
        "bookmarks": "1, 2, 9",
        "qp": "1 I -1\n2 I -1\n9 I -1\n",
        "csv": "first_frame,last_frame\n1,2\n9,9\n",
        "ranges": "1-2, 9\n",
    }


@given(numbers=st.sets(st.integers(0, 12), min_size=1, max_size=6))
def test_what_is_written_reads_back_unasked(tmp_path, numbers):
    frames = FrameSet.of_frames(numbers)
    for name, format in FORMATS.items():
        path = tmp_path / f"{name}{format.suffix}"
        path.write_text(list_text(frames, name))
        assert read_list(path).frames == frames
