"""Configurations, good and bad."""

import pytest

from bayescat import InputError
from bayescat.data.alphabet import DNA
from tests.support.models import load_model


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"prior": {}}, "nearest is 'priors'"),
        ({"priors": {"lamda": {"rate": 1}}}, "nearest is 'priors.lambda'"),
        ({"priors": {"lambda": {"rate": -1}}}, "priors.lambda.rate must be a number above 0"),
        ({"priors": {"lambda": 3}}, "must be a table"),
        ({"priors": {"pi": {"alpha": [1, 2]}}}, "4 numbers"),
        ({"fixed": {"r": 1.5}}, "below 1"),
        ({"fixed": {"r_d": 1}}, "tkf91"),
        ({"fixed": {"mu": 1}}, "follows from"),
        ({"fixed": {"b": 1}}, "has no b"),
        ({"fixed": {"pi": [0.5] * 4}}, "sum to 1"),
        ({"fixed": {"pi_A": 0.5}}, "all of pi_A"),
        ({"model": {"substitution": "lg"}}, "not available for dna"),
        ({"model": {"rate_categories": 0}}, "from 1 to 32"),
    ],
)
def test_bad_configurations(config, message):
    with pytest.raises(InputError, match=message):
        load_model(config, DNA)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
def test_toml_however_it_is_saved(tmp_path_factory, encoding, newline):
    path = tmp_path_factory.mktemp("config") / "config.toml"
    path.write_bytes(newline.join(["# modèle", "[fixed]", "gamma = 4.0"]).encode(encoding))
    assert load_model(path, DNA).config.fixed == {"gamma": 4.0}
