"""The distances that the export quotes are those that the engines give."""

import pytest

from linemend_filters.core.measured import MEASURED
from tests.scripts.distances import MANUAL, ROWS, manual_table, measure


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("v")


def test_the_table_has_each_case_and_the_manual_has_the_table():
    assert sorted(MEASURED) == ROWS
    assert manual_table(MEASURED) in MANUAL.read_text("utf-8")


# CI allows no skip in VapourSynth, and pip cannot install TCanny.
@pytest.mark.parametrize("row", [r for r in ROWS if r != ("vpy", "tcanny, mode 0")], ids=" ".join)
def test_a_figure_holds(request, folder, row):
    request.getfixturevalue("vs" if row[0] == "vpy" else "avisynth")
    if (found := measure(folder, *row)) is None:
        assert row[0] == "avs"
        pytest.skip("AviSynth+ has no plugin for it")
    assert found[0] <= MEASURED[row][0] and found[1] <= MEASURED[row][1]
