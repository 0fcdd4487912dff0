import pandas as pd
import pytest
from pytest import approx

import rorxl
from tests.analysis import small


def test_the_names(tmp_path):
    book = small.write_folder(tmp_path / "my dam")
    assert rorxl.__all__ == ["read_study", "replay", "solve", "write_results"]
    results = rorxl.solve(rorxl.read_study(str(book)), jobs=2)
    assert isinstance(results.summary, pd.DataFrame)
    assert results.summary["cost"].tolist() == approx([4, 7.2])
    assert rorxl.write_results(results, str(tmp_path / "out.xlsx")) == tmp_path / "out.xlsx"
    (tmp_path / "mine.xlsx").write_text("mine")
    with pytest.raises(ValueError, match="will not be replaced"):
        rorxl.write_results(results, tmp_path / "mine.xlsx")
