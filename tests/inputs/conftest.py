"""Files for the readers."""

import pytest

from tests.inputs.helpers import CASES


@pytest.fixture
def write(tmp_path):
    def write(name, text):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


@pytest.fixture
def file(write):
    """A fixture's path, or a file that holds the text."""
    return lambda case: write("data", case) if "\n" in case else CASES / case
