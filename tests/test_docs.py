import re
import runpy
from pathlib import Path

from linemend.project.file import loads

DOCS = Path(__file__).parent.parent / "docs"


def test_the_filter_reference_is_current():
    generator = runpy.run_path(str(DOCS / "generate.py"))
    assert generator["PAGE"].read_text("utf-8") == generator["page"]()


def test_the_example_project_loads():
    (example,) = re.findall(
        r"```toml\n(.*?)```", (DOCS / "project-file.md").read_text("utf-8"), re.S
    )
    assert len(loads(example, DOCS).steps) == example.count("[[steps]]")
