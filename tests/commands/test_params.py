import json

import pytest

from linemend.cli import main

TEXT = (
    b'open("ran", "w")\r\nclip = bbmod(clip, top=1,  # \xe9\r\n  thresh=[8, 9], cpass2=False)\r\n'
)


@pytest.fixture
def script(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (path := tmp_path / "a.vpy").write_bytes(TEXT)
    return path


def test_it_lists_the_controls_without_running_anything(script, capsys):
    assert main(["params", "a.vpy", "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == [
        {"id": f"bbmod.{name}", "line": line, "call": "bbmod", "name": name, "value": value}
        for name, line, value in (("top", 2, 1), ("thresh", 3, [8, 9]), ("cpass2", 3, False))
    ]
    assert list(script.parent.iterdir()) == [script]


def test_it_sets_values(script):
    settings = "bbmod.top=12", "bbmod.thresh=[8, -1.5]", "bbmod.cpass2=true"
    assert main(["params", "a.vpy", *(f"--set={each}" for each in settings), "-o", "b.vpy"]) == 0
    expected = TEXT.replace(b"=1,", b"=12,").replace(b"9]", b"-1.5]").replace(b"False", b"True")
    assert (script.with_stem("b").read_bytes(), script.read_bytes()) == (expected, TEXT)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("a.vpy --set top=2 -o b.vpy", "no control 'top'"),
        ("a.vpy --set bbmod.top -o b.vpy", "ID=VALUE"),
        ("a.vpy --set bbmod.top=exit() -o b.vpy", "must be a number"),
        ("a.vpy --set bbmod.cpass2=2 -o b.vpy", "must be true or false"),
        ("a.vpy --set bbmod.top=2", "--set and -o go together"),
        ("a.vpy --set bbmod.top=2 -o a.vpy -y", "is an input"),
        ("b.vpy", "does not exist"),
        ("a.mkv", "must end in .vpy or .avs"),
    ],
)
def test_a_mistake_gives_one_sentence(script, capsys, arguments, message):
    assert main(["params", *arguments.split()]) == 1
    assert message in capsys.readouterr().err
    assert (list(script.parent.iterdir()), script.read_bytes()) == ([script], TEXT)
