"""The registry, and the example package of docs/plugins.md."""

import re
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest

from linemend.cli import main
from linemend.engine.chain import Chain
from linemend.errors import UserError
from linemend.project import file
from linemend.project.model import Project, Step
from linemend_filters import plugin
from linemend_filters.core import registry
from linemend_filters.geometry.crop import Crop
from linemend_filters.masks.edges import Prewitt
from tests.support.projects import INFO
from tests.support.videos import frame_bytes, straight_decode, write_y4m

PAGE = (Path(__file__).parents[2] / "docs" / "plugins.md").read_text("utf-8")
(CODE,) = re.findall(r"```python\n(.*?)```", PAGE, re.S)
(TOML,) = re.findall(r"```toml\n(.*?)```", PAGE, re.S)
((GROUP, ENTRIES),) = tomllib.loads(TOML)["project"]["entry-points"].items()
PROJECT = 'format = 1\nsource = "a.y4m"\n[[steps]]\nfilter = "{}"\nlevel = 90\n'


@pytest.fixture
def install(tmp_path, monkeypatch):
    modules = []

    def install(code, name, target):
        modules.append(module := target.partition(":")[0])
        (tmp_path / f"{module}.py").write_text(code)
        (info := tmp_path / f"{module}-1.dist-info").mkdir()
        (info / "METADATA").write_text(f"Name: {module}\nVersion: 1\n")
        (info / "entry_points.txt").write_text(f"[{GROUP}]\n{name} = {target}\n")
        monkeypatch.syspath_prepend(tmp_path)
        registry.all_filters.cache_clear()

    install(CODE, "ceiling", ENTRIES["ceiling"])
    monkeypatch.chdir(tmp_path)
    yield install
    for module in modules:
        sys.modules.pop(module, None)
    registry.all_filters.cache_clear()


def test_a_plugins_filter_is_listed_saved_rendered_and_exported(install, tmp_path):
    luma = np.arange(256, dtype=np.uint8).reshape(16, 16)
    write_y4m(tmp_path / "a.y4m", [[luma, luma[8:, 8:], luma[8:, 8:]]])
    project = Project(tmp_path / "a.y4m", (Step(registry.all_filters()["ceiling"](90)),))
    file.save(project, tmp_path / "a.linemend")
    assert file.load(tmp_path / "a.linemend") == project
    assert main(["render", "a.linemend", "-o", "out.y4m"]) == 0
    expected = frame_bytes([luma.clip(0, 90), luma[8:, 8:], luma[8:, 8:]])
    assert straight_decode(tmp_path / "out.y4m") == [expected]
    for script in ("out.vpy", "out.avs"):
        assert main(["export", "a.linemend", "-o", script]) == 0
        assert '"x 90 min", ""' in (tmp_path / script).read_text("utf-8")


FLOOR = CODE.replace('"ceiling"', '"floor"')
BROKEN = {
    "ModuleNotFoundError": "import no_such_module",
    "SystemExit": "raise SystemExit(3)",
    "subclass of Filter": "Ceiling = 5",
    "@dataclass": FLOOR.replace("@dataclass(frozen=True)", ""),
    "abstract": FLOOR.replace("def avs", "def other"),
    "group": FLOOR.replace('"Limiting"', "None"),
    "summary": FLOOR.replace("summary =", "other ="),
    "level must be": FLOOR.replace("235", "999"),
    "same snake_case name": CODE,
}


@pytest.mark.parametrize("reason", BROKEN)
def test_a_broken_plugin_is_logged_and_skipped(install, caplog, tmp_path, reason):
    install(BROKEN[reason], "floor", "broken_plugin:Ceiling")
    assert registry.all_filters().keys() - registry.built_in_filters().keys() == {"ceiling"}
    assert "broken_plugin:Ceiling was skipped" in caplog.text
    with pytest.raises(UserError, match=f"step 1: unknown filter 'floor'.*failed.*{reason}"):
        file.loads(PROJECT.format("floor"), tmp_path)


@pytest.mark.parametrize("name", ["crop", "fillborders", "ceiling"])
def test_a_plugin_cannot_take_a_name_that_is_in_use(install, caplog, name):
    install(CODE.replace('"ceiling"', f'"{name}"'), name, "other_plugin:Ceiling")
    filters = registry.all_filters()
    assert filters["crop"] is Crop
    assert "other_plugin" not in {kind.__module__ for kind in filters.values()}
    assert f"the name {name!r} is taken" in caplog.text


def test_damaged_metadata_leaves_the_built_in_filters(install, caplog, tmp_path):
    (tmp_path / "linemend_ceiling-1.dist-info" / "entry_points.txt").write_text("[a]\nb\n")
    assert registry.all_filters() == registry.built_in_filters()
    assert "damaged metadata" in caplog.text


def test_two_built_in_filters_cannot_share_a_name(monkeypatch):
    monkeypatch.setattr(Prewitt, "name", "sobel")
    with pytest.raises(ValueError, match="the name 'sobel' is taken"):
        registry.built_in_filters()


def test_plugins_whose_classes_are_alike_do_not_share_cached_results(install):
    install(FLOOR, "floor", "other_plugin:Ceiling")
    steps = (Step(registry.all_filters()[name]()) for name in ("ceiling", "floor"))
    first, second = (Chain(Project(INFO.path, (step,)), INFO) for step in steps)
    assert first.output.key != second.output.key


def test_a_missing_filter_suggests_its_plugin(tmp_path):
    with pytest.raises(UserError, match=r"unknown filter 'ceiling'.*from a plugin, install that"):
        file.loads(PROJECT.format("ceiling"), tmp_path)


def test_the_page_lists_the_public_names():
    table = PAGE.partition("| Name | Is |")[2].partition("\n\n")[0]
    cells = "".join(re.findall(r"^\|(.*?)\|", table, re.M))
    assert sorted(re.findall(r"`(\w+)`", cells)) == sorted(plugin.__all__)
