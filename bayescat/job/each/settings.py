"""A folder of genes is one analysis: it records its flags, and later jobs take them or refuse."""

import contextlib
from collections.abc import Sequence
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import Any

from bayescat.data.settings import flag
from bayescat.errors import InputError
from bayescat.inputs.config.declarations import read_document
from bayescat.inputs.config.model_names import split_file
from bayescat.inputs.text import read_text
from bayescat.job.planning.plan import read_plan
from bayescat.job.request import Request
from bayescat.store import roster
from bayescat.store.reader import Reader
from bayescat.store.schema import Analysis
from bayescat.writing.outputs import write_output

Flags = dict[str, Any]  # with the contents of files in place of their names
_TREES = ("start_tree", "topology", "constraint")
_LENGTH = ("draws", "until_converged")
_OF_ONE_JOB = (
    "sequences", "output", "resume", "force", "max_time", "checkpoint_every", "quiet", "shards",
    "cores",
)  # fmt: skip


def _given(request: Request) -> Flags:
    values = {option.name: getattr(request, option.name) for option in fields(request)}
    given = {
        name: value
        for name, value in values.items()
        if name not in _OF_ONE_JOB and value is not None and value is not False
    }
    for name in given.keys() & _TREES:
        if not str(given[name]).lstrip().startswith("("):
            given[name] = read_text(Path(given[name]))
    if request.config is not None:
        given["config"] = read_document(request.config).shared
    if request.model and (matrix := split_file(request.model)):
        given["model"] = f"{matrix[0].absolute()}{matrix[1]}"
    return given


def _copy_of(folder: Path, tree: str) -> Path:
    return folder / roster.RECORDS / f"{tree}.tree"


def _with_flags(request: Request, folder: Path, flags: Flags) -> Request:
    trees: Flags = {
        name: getattr(request, name) or _copy_of(folder, name) for name in flags.keys() & _TREES
    }
    return replace(request, **flags | trees)


def _check(request: Request, stores: Sequence[Path]) -> None:
    """That the request would have analysed each of these genes just as it was analysed."""
    for store in stores:
        changes: Flags = {"sequences": None, "output": store, "resume": True, "force": False}
        try:
            read_plan(replace(request, is_gene=True, **changes), 1, lambda _message: None)
        except InputError as error:
            raise InputError(
                f"{str(error).rstrip('.')}. The genes of a folder are one analysis: to go on with "
                "it, leave out the flags that differ. For another analysis, name another folder "
                "with -o, or give all the genes and --force"
            ) from None


def _common(values: Sequence[Any]) -> Any:
    return values[0] if all(value == values[0] for value in values) else None


def _inferred(analyses: Sequence[Analysis]) -> Flags:
    """The flags that these stores show, for a folder from before flags were recorded."""
    settings = [asdict(analysis.settings) for analysis in analyses]
    flags = {name: _common([values[name] for values in settings]) for name in settings[0]}
    loci = [analysis.study.loci[0] for analysis in analyses]
    configs = [asdict(locus.config) for locus in loci]
    ends = {config["model"].pop("ends") for config in configs}
    flags["ends"] = "open" if ends == {"open"} else "auto"  # which then chose whole for most genes
    if any(locus.sequences.masked for locus in loci):
        flags["bad_codons"] = "mask"
    codes = [getattr(locus.sequences.alphabet, "genetic_code", None) for locus in loci]
    flags |= {"config": _common(configs), "genetic_code": _common(codes)}
    return {name: value for name, value in flags.items() if value is not None}


def _check_trees_given(analyses: Sequence[Analysis], given: Flags, folder: Path) -> None:
    """A store holds a tree only as it was pruned, which would not serve another gene."""
    for start in (analysis.start for analysis in analyses):
        is_marked = given.keys() & {"foreground_clade", "topology", "constraint"}
        used = {
            "topology" if start.fixed_topology else "start_tree": start.tree,
            "constraint": start.constraint,
            "foreground": start.marks and not is_marked,
        }
        if lacking := [flag(name) for name in used if used[name] and name not in given]:
            raise InputError(
                f"{folder} was begun with {' and '.join(lacking)} by a release that did not record "
                "it. Give it again, so that the other genes get it too"
            )


def _readable(stores: Sequence[Path]) -> dict[Path, Analysis]:
    analyses = {}
    for store in stores:
        with contextlib.suppress(InputError):  # it will fail alone
            analyses[store] = Reader(store).analysis
    return analyses


def settle(
    request: Request, folder: Path, recorded: Flags | None, stores: Sequence[Path], begins: bool
) -> tuple[Request, Flags | None]:
    """The request with the folder's flags, and those flags if they are to be recorded.

    `stores` are those that will stay, and `begins` says whether any gene is yet to begin.
    """
    given, taken = _given(request), recorded or {}
    if recorded is None and (analyses := _readable(stores)):
        _check(request, list(analyses))
        if not begins:
            return request, None
        _check_trees_given(list(analyses.values()), given, folder)
        taken = _inferred(list(analyses.values()))
        if "config" in taken:
            request = replace(request, config=None, model=None, indel_size=None, indel_rates=None)
            given = _given(request)
        elif not given.keys() & {"config", "model"}:
            taken["model"] = "paper"  # that release's default, as the alphabets may differ
    if given.keys() & _LENGTH:
        taken = {name: value for name, value in taken.items() if name not in _LENGTH}
    flags = taken | given
    request = _with_flags(request, folder, flags)
    # Even the same flags may name a matrix whose file has changed, which one store will show.
    _check(request, list(_readable(stores[:1] if flags == recorded else stores)))
    return request, flags


def record(request: Request, folder: Path, flags: Flags) -> Request:
    """Returns the request with the folder's copies of its trees, which no one will be editing."""
    copies: Flags = {name: _copy_of(folder, name) for name in flags.keys() & _TREES}
    for name, copy in copies.items():
        write_output(copy, [flags[name]])
    roster.write_settings(folder, flags)
    return replace(request, **copies)
