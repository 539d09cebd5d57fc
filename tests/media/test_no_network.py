import socket

import pytest

from linemend.cli import main
from tests.support.videos import X264, make_video

FILES = {
    "a.m3u8": "#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n{url}\n#EXT-X-ENDLIST\n",
    "a.ffconcat": "ffconcat version 1.0\nfile {url}\n",
    "a.sdp": "v=0\no=- 0 0 IN IP4 127.0.0.1\nc=IN IP4 127.0.0.1\nm=video {port} RTP/AVP 32\n",
    "a.linemend": 'format = 1\nsource = "{url}"\n',
}


@pytest.fixture
def port():
    """Of a server that fails the test if it was called."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        yield server.getsockname()[1]
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


@pytest.mark.parametrize("name", FILES)
def test_no_address_is_opened(tmp_path, capsys, port, name):
    text = FILES[name].format(url=f"http://127.0.0.1:{port}/a.ts", port=port)
    for path, cause in (
        (tmp_path / name, "is an address" if name == "a.linemend" else "is a playlist"),
        (tmp_path / "disguised.mkv", "not a video file"),
    ):
        path.write_text(text)
        assert main(["info", str(path)]) == 1
        assert cause in capsys.readouterr().err


def test_an_address_on_the_command_line_is_a_missing_file(capsys, port):
    assert main(["info", f"http://127.0.0.1:{port}/a.ts"]) == 1
    assert "does not exist" in capsys.readouterr().err


def test_a_playlist_is_not_followed_even_to_a_file(tmp_path, capsys):
    make_video(tmp_path / "a.ts", X264, 2)
    (tmp_path / "a.ffconcat").write_text(FILES["a.ffconcat"].format(url="a.ts"))
    assert main(["info", str(tmp_path / "a.ffconcat")]) == 1
    assert "is a playlist" in capsys.readouterr().err
