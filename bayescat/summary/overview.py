"""The summary of a run, as JSON values."""

from typing import Any

from bayescat.errors import InputError
from bayescat.store.reader import Reader
from bayescat.summary.diagnostics import describe_scalar, find_problems
from bayescat.summary.evidence import stepping_stone
from bayescat.summary.splits import Splits

_MOST_TOPOLOGIES = 1000


def require_draws(reader: Reader) -> None:
    if not reader.draws:
        made, warmup = reader.attributes["sweeps"], reader.analysis.settings.warmup
        raise InputError(
            f"{reader.path} has no draws yet ({made} sweeps saved; warm-up is {warmup})"
        )


def summarize(reader: Reader) -> dict[str, Any]:
    settings, taxa = reader.analysis.settings, reader.analysis.sequences.names
    summary = {
        "runs": settings.runs,
        "draws": reader.draws,
        "status": reader.attributes["status"],
        "seed": settings.seed,
        "taxa": list(taxa),
        "converged": False,
        "problems": ["There are no draws yet."],
        "parameters": {},
        "splits": [],
        "split_disagreement": None,
        "topologies": [],
        "ladders": [],
        "moves": {},
        "log_marginal_likelihood": None,
    }
    if not reader.draws:
        return summary
    splits, ladders = Splits(reader.edges(), taxa), reader.attributes["statistics"]["ladders"]
    parameters = {name: describe_scalar(values) for name, values in reader.scalars().items()}
    problems = find_problems(parameters, splits.disagreement(), settings.runs, reader.draws)
    betas = [ladder["betas"] for ladder in ladders]
    return summary | {
        "converged": not problems,
        "problems": problems,
        "parameters": parameters,
        "splits": splits.table(),
        "split_disagreement": splits.disagreement() if settings.runs > 1 else None,
        "topologies": _topologies(splits),
        "ladders": [_ladder(ladder) for ladder in ladders],
        "moves": _moves(ladders),
        "log_marginal_likelihood": stepping_stone(reader.heated_log_likelihoods(), betas),
    }


def _topologies(splits: Splits) -> list[dict[str, Any]]:
    trees, probabilities = (column[:_MOST_TOPOLOGIES] for column in splits.topologies())
    return [
        {"newick": splits.newick(tree.tolist()), "probability": float(probability)}
        for tree, probability in zip(trees, probabilities, strict=True)
    ]


def _ladder(ladder: dict[str, Any]) -> dict[str, Any]:
    kept = {key: ladder[key] for key in ("betas", "swap_rates", "round_trips")}
    return kept | {"barrier": sum(1.0 - rate for rate in ladder["swap_rates"])}


def _moves(ladders: list[dict[str, Any]]) -> dict[str, dict[str, int]]:
    """The cold replicas' counts, added over runs."""
    return {
        name: {key: sum(ladder["moves"][name][key] for ladder in ladders) for key in counts}
        for name, counts in ladders[0]["moves"].items()
    }
