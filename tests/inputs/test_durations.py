"""The forms of --max-time."""

import pytest

from bayescat import InputError
from bayescat.data.settings import parse_duration


def test_times_as_sbatch_writes_them():
    times = {
        "30:00": 1800,
        "2:0:0": 7200,
        "5:3": 303,
        "0-0:120": 7200,
        "UNLIMITED": float("inf"),
        "infinite": float("inf"),
        "1-12": 129_600,
        "1-0:30": 88_200,
        "2:00:05": 7205,
        "1-00:00:01": 86_401,
    }
    assert {text: parse_duration(text, "max_time") for text in times} == times


def test_durations():
    given = (90, "90s", "1.5m", "1h30m", "01:30:00", "2-00:00:01")
    assert [parse_duration(text, "max_time") for text in given] == [90, 90, 90, 5400, 5400, 172801]
    with pytest.raises(InputError, match="--max-time"):
        parse_duration("1:3:0:0", "max_time")
