import pytest

from linemend.errors import UserError
from linemend.media.index import Index
from linemend.media.info import probe
from tests.support.videos import X264, ffmpeg, make_video, straight_decode


def test_files_that_are_no_video(tmp_path):
    (tmp_path / "empty.mkv").touch()
    (tmp_path / "notes.txt").write_text("Some words.\n" * 500)
    (tmp_path / "junk.mp4").write_bytes(bytes(range(256)) * 40)
    ffmpeg("-f", "lavfi", "-i", "sine=d=1", tmp_path / "sound.wav")
    for name, cause in {
        "missing.mkv": "does not exist",
        "empty.mkv": "is empty",
        "notes.txt": "not a video file",
        "junk.mp4": "not a video file",
        "sound.wav": "no video stream, only audio",
        "": "is a folder",
    }.items():
        with pytest.raises(UserError, match=cause) as caught:
            probe(tmp_path / name)
        assert str(tmp_path / name) in str(caught.value)


def test_cover_art_is_not_video(tmp_path):
    cover = make_video(tmp_path / "cover.png", "", 1)
    inputs = ("-f", "lavfi", "-i", "sine=d=1", "-i", cover, "-map", "0", "-map", "1")
    ffmpeg(*inputs, "-c:v", "copy", "-disposition:v", "attached_pic", tmp_path / "song.flac")
    with pytest.raises(UserError, match="only audio"):
        probe(tmp_path / "song.flac")


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.mkv", X264),
        ("a.mkv", "-c:v ffv1"),
        ("a.mp4", f"{X264} -movflags faststart"),
        ("a.avi", "-c:v mpeg4"),
        ("a.ts", X264),
        ("a.h264", X264),
        ("a.vob", "-c:v mpeg2video -q:v 2"),
        ("a.y4m", ""),
    ],
)
@pytest.mark.parametrize("share", [0.5, 0.67, 0.9])
def test_a_truncated_file_opens_as_far_as_it_goes(tmp_path, name, options, share):
    path = make_video(tmp_path / name, options, 60, "352x288")
    data = path.read_bytes()
    path.write_bytes(data[: int(len(data) * share)])
    index = Index(probe(path))
    index.build()
    assert 15 < index.count == len(straight_decode(path)) < 60
    assert index.error is None
    assert "truncated" in " ".join(index.warnings)


def test_a_size_change_names_the_frame_and_both_sizes(tmp_path):
    small = make_video(tmp_path / "small.h264", X264, 10).read_bytes()
    large = make_video(tmp_path / "large.h264", X264, 10, "352x288").read_bytes()
    (tmp_path / "both.h264").write_bytes(small + large)
    index = Index(probe(tmp_path / "both.h264"))
    index.build()
    assert index.count == 10
    assert "changes size at frame 10, from 176×96 yuv420p to 352×288" in index.error


def test_an_unexpected_error_while_indexing_releases_those_who_wait(tmp_path):
    def fail(n, fingerprint, frame):
        if n == 3:
            raise ZeroDivisionError("a bug")

    index = Index(probe(make_video(tmp_path / "a.mkv")))
    index.build(on_frame=fail)
    assert index.wait_for(10, timeout=0)
    assert (index.count, index.error) == (3, "Reading stopped at frame 3: a bug")
    assert not Index(index.info).load()
