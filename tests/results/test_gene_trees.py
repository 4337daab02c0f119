"""The names in the trees that `collect` writes for ASTRAL."""

import pytest

from bayescat.results.genes import _tree_lines


def test_no_name_is_quoted_and_all_stay_distinct():
    trees = "('A@g1':1,'it''s':1,('b(1,2)':1,it_s:1)0.9:1);", "('b(1,2)':1,'A@g1':1,'it''s':1);"
    with pytest.warns(UserWarning, match="as it_s_"):
        lines = _tree_lines([{"tree": tree, "status": "converged"} for tree in trees])
    assert lines == [
        "(A@g1:1,it_s_:1,(b_1_2_:1,it_s:1)0.9:1);\n",
        "(b_1_2_:1,A@g1:1,it_s_:1);\n",
    ]
