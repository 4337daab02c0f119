"""A small study whose indels are planted, and whose names would break a careless page."""

import numpy as np
from click.testing import CliRunner

import bayescat
from bayescat.cli.main import main

# The tree is ((A, B), (C, D), (E, F)).
A, B, C, D, E, F = NAMES = (
    "</script><script>window.broken=1</script>",
    "<img/src=x/onerror=window.broken=1>",
    "Costs_$5_or_$\\frac",
    'it\'s&amp;"so"',
    "Node1",
    "{{7*7}}<!--é",
)
AWKWARD = ("it's", "a:b(c),[d];", "<script>alert(1)</script>", '=cmd|"x"', "under_score")
LOCUS, SECOND = "first", "<b>second"
SHARED, LOST, LONG = "CCCCC", "GGG", "TATTATAATATTTAT"


def _sequences(generator):
    def letters(count):
        return "".join(generator.choice(list("ACGT"), count))

    # What flanks each planted stretch keeps it from sliding, except in the run of Ts.
    parts = letters(28) + "AG", "GA" + letters(26) + "AC", LOST, "CA" + letters(20) + "GC", "TTTT"
    core = "".join([*parts, "CG", letters(100), "GC", "CG", letters(30)])
    free = [*range(3, 25), *range(35, 55), *range(68, 82), *range(98, 188), *range(201, 225)]
    sites = iter(generator.permutation(free).tolist())
    rows = {name: list(core) for name in NAMES}
    for clade in [(A, B), (C, D), (E, F)] * 9 + [(name,) for name in NAMES] * 5:
        site = next(sites)
        for name in clade:
            rows[name][site] = "GTAC"["ACGT".index(core[site])]
    rows[C][29] += SHARED
    rows[D][29] += SHARED
    rows[A][60:63] = "", "", ""
    rows[B][87] = ""
    rows[F][194] += LONG
    return {name: "".join(row) for name, row in rows.items()}


def sample_planted(path):
    generator = np.random.default_rng(0)
    first, second = _sequences(generator), _sequences(generator)
    second = {name: own[100:] for name, own in second.items() if name != D}
    second[A] = second[A][40:]
    config = {"loci": {LOCUS: {"model": {"ends": "whole"}}, SECOND: {"model": {"ends": "open"}}}}
    return bayescat.sample(
        {LOCUS: first, SECOND: second}, config=config, output=path, seed=1, warmup=100, draws=100,
        thin=2, model="paper", quiet=True,
    )  # fmt: skip


def outcome(*arguments, status=0, **options):
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False, **options)
    assert result.exit_code == status, result.output
    return result


def invoke(*arguments, status=0):
    """What the command prints, or if it is to fail, its message."""
    result = outcome(*arguments, status=status)
    return result.stderr if status else result.stdout
