import re
import runpy
from pathlib import Path

from linemend.engine.chain import checked_chain
from linemend.media.index import Index
from linemend.project.file import loads
from linemend.project.model import Project, Step
from linemend.scripts.verify import verify_unsaved
from linemend.scripts.writer import Options
from linemend_resources import FOLDER

DOCS = Path(__file__).parent.parent / "docs"


def test_the_filter_reference_is_current():
    generator = runpy.run_path(str(DOCS / "generate.py"))
    assert generator["PAGE"].read_text("utf-8") == generator["page"]()


def test_the_example_project_loads():
    (example,) = re.findall(
        r"```toml\n(.*?)```", (DOCS / "project-file.md").read_text("utf-8"), re.S
    )
    assert len(loads(example, DOCS).steps) == example.count("[[steps]]")


def test_links_lead_to_pages_and_headings():
    for page in [DOCS.parent / "README.md", *DOCS.glob("*.md")]:
        for name, heading in re.findall(
            r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")
        ):
            target = page.parent / name if name else page
            assert target.is_file(), (page.name, name)
            if heading:
                titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
                anchors = [re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles]
                assert heading in anchors, (page.name, name, heading)


def test_the_example_filter_equals_its_script(vs, tmp_path):
    (code,) = re.findall(r"```python\n(.*?)```", (DOCS / "plugins.md").read_text("utf-8"), re.S)
    (tmp_path / "ceiling.py").write_text(code)
    step = Step(runpy.run_path(str(tmp_path / "ceiling.py"))["Ceiling"](90))
    chain = checked_chain(Project(FOLDER / "demo/blocks.mkv", (step,)))
    (index := Index(chain.info)).build()
    assert verify_unsaved(chain, index, ".vpy", Options()).largest.size == 0
