from pathlib import Path

import pytest

from linemend import consent
from linemend.errors import UserError
from linemend.project.file import load, loads

HERE = Path(__file__).parent
HEAD = 'format = 1\nsource = "a.mkv"\n'


@pytest.mark.parametrize("name", ["format_1", "zones", "dropouts"])
def test_a_project_in_capitals_is_the_same(name):
    text = (HERE / f"{name}.linemend").read_text("utf-8")
    usual, capitals = loads(text, HERE), loads(text.upper(), HERE)
    assert capitals.links() == usual.links()
    for key in ("pins", "matrix", "range", "field_order", "dropouts"):
        assert getattr(capitals, key) == getattr(usual, key)
    for key in ("filter", "enabled", "frames", "region"):
        assert [getattr(s, key) for s in capitals.steps] == [getattr(s, key) for s in usual.steps]


def test_text_keeps_its_case_and_links_ignore_it():
    project = loads(
        'Format = 1\nSource = "True [A].mkv"\n[[Steps]]\nFilter = "BoxBlur"\nName = "True"\n'
        '[[steps]]\nfilter = "reference_fixer"\nINPUT = "Source"\nref = "TRUE"\nenabled = False',
        HERE,
    )
    assert (project.source.name, project.steps[0].name) == ("True [A].mkv", "True")
    assert (project.steps[1].inputs, project.steps[1].enabled) == (("source", "True"), False)


def test_names_that_differ_only_in_case_stay_apart():
    steps = "".join(f'[[steps]]\nfilter = "box_blur"\nname = "{name}"\n' for name in ("ab", "AB"))
    text = f'{HEAD}{steps}[[steps]]\nfilter = "crop"\ninput = '
    assert loads(text + '"AB"', HERE).links()[-1] == {"input": 1}
    with pytest.raises(UserError, match="input is 'Ab'"):
        loads(text + '"Ab"', HERE)


def test_a_key_in_two_spellings_is_refused():
    with pytest.raises(UserError, match="'pins' and 'Pins' are the same key"):
        loads(f"{HEAD}pins = [1]\nPins = [2]", HERE)


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-32-be"])
def test_wide_text_needs_no_mark(tmp_path, encoding):
    (tmp_path / "a.linemend").write_bytes(
        f"# 映画\n{HEAD}".replace("a.mkv", "一.mkv").encode(encoding)
    )
    assert load(tmp_path / "a.linemend").source.name == "一.mkv"


def source_of(text, folder=HERE):
    return loads(f"format = 1\nsource = '{text}'", folder).source


@pytest.mark.parametrize(
    "source",
    [
        r"\\localhost\films\a.mkv",
        "//localhost/films/a.mkv",
        r"\\?\UNC\localhost\films\a.mkv",
        r"\\.\C:\..\UNC\localhost\films\a.mkv",
    ],
)
def test_a_share_is_asked_about(source):
    with pytest.raises(consent.NotAllowedError, match="another computer"):
        source_of(source)
    with consent.answering(lambda request: request.kind == "network"):
        assert str(source_of(source)).endswith("a.mkv")


def test_local_drives_and_the_projects_own_server_are_not():
    for source in (r"C:\a.mkv", r"\\?\C:\a.mkv", "C://a.mkv", r"\\LOCALHOST\other\a.mkv"):
        assert str(source_of(source, Path("//localhost/films"))).endswith("a.mkv")
