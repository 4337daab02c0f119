"""The long form of the fuzzing of every reader."""

import pytest

from tests.inputs.test_fuzzing import fuzz


@pytest.mark.long
@pytest.mark.filterwarnings("error")
def test_ten_thousand_damaged_files(tmp_path):
    fuzz(10_000, tmp_path)
