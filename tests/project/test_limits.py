from dataclasses import replace
from pathlib import Path

import pytest

from linemend.engine import advice
from linemend.engine.chain import checked_chain
from linemend.errors import UserError
from linemend.project import edits, file
from linemend.project.frame_set import FrameSet
from linemend.project.limits import MAX_LISTED, MAX_STEPS
from linemend.project.lists import places
from linemend.project.lists.reading import read_list
from linemend.project.model import Project, Step
from linemend.scripts.export import script_for
from linemend.scripts.writer import Options
from linemend_filters.borders.rektlvls import Rektlvls
from linemend_filters.geometry.resize import Resize
from linemend_resources import FOLDER

HEAD = "format = 1\nsource = 'film.mkv'\n"


def test_too_many_steps_are_refused_before_the_file_is_parsed():
    with pytest.raises(UserError, match="may have 10,000 steps, and not 10,001"):
        file.loads(HEAD + "[[steps]]\nthis is no TOML\n" * (MAX_STEPS + 1), Path())
    full = Project(Path("film.mkv"), (Step(Rektlvls()),) * MAX_STEPS)
    with pytest.raises(UserError, match="may have 10,000 steps"):
        edits.add(full, 0, Rektlvls())


def test_too_long_a_list_is_refused(tmp_path):
    with pytest.raises(UserError, match="frames: a list may have 2,000,000 entries"):
        file.loads(f"{HEAD}[[steps]]\nfilter = 'invert'\nframes = '{'1,' * MAX_LISTED}1'", Path())
    (listed := tmp_path / "long.txt").write_text("1\n" * (2 * MAX_LISTED + 2))
    with pytest.raises(UserError, match=r"long\.txt: a list may have 2,000,000 entries"):
        read_list(listed)
    with pytest.raises(UserError, match="the limit is 2,000,000"):
        places.with_pins(Project(listed), FrameSet.of([(0, MAX_LISTED)]), add=False)


def test_thousands_of_zones_save_load_and_export():
    zones = [
        Step(Rektlvls((0,), (1 + n % 30,)), frames=FrameSet.of([(9 * n, 9 * n + 5)]))
        for n in range(3000)
    ]
    project = Project(FOLDER / "demo/blocks.mkv", (*zones, Step(Resize(352, 200))))
    project = replace(project, pins=tuple(range(200_000)))
    assert file.loads(file.dumps(project, None), Path()) == project
    chain = checked_chain(project)
    assert advice.warnings(chain, project.source) == []
    for suffix in (".vpy", ".avs"):
        assert len(script_for(chain, suffix, Options()).fidelity) >= 3001
