"""The columns of the tables, with how the report heads and writes each."""

from typing import Any, NamedTuple


class Column(NamedTuple):
    name: str
    heading: str = ""  # none if the report leaves it out
    form: str = ""  # of a number; none for text

    def written(self, row: dict[str, Any]) -> str:
        value = row.get(self.name)
        return "" if value is None else format(value, self.form)


def _plain(names: str) -> tuple[Column, ...]:
    return tuple(map(Column, names.split()))


def _with_interval(name: str, heading: str, form: str = ".3g") -> tuple[Column, ...]:
    prefix = "" if name == "rate" else f"{name}_"
    ends = Column(f"{prefix}lower", "from", form), Column(f"{prefix}upper", "to", form)
    return Column(name, heading, form), *ends


INDELS = _plain(
    "probability nearby type size branch residues_in sequence start end residues node between "
    "event_probability earliest latest size_lower size_upper parts merged"
)
RATES = (
    Column("name", "name"),
    Column("events", "events", ".1f"),
    *_with_interval("rate", "rate"),
    *_with_interval("ratio", "ratio"),
)
MORE_RATES = {
    "type": (
        Column("mean_size", "mean size", ".1f"),
        *_with_interval("size_ratio", "ratio of sizes"),
    ),
    "region": _plain("start end"),
    "frame": _with_interval("share", "share", ".2f"),
}
_HOT = Column("hot", "probability of a hot spot", ".3f"), Column("events", "events", ".2f")
HOT_SPOTS = {
    "site": (*_plain("sequence position residue"), *_HOT),
    "column": (Column("column"), *_HOT),
}
SELECTION = (
    Column("sequence"),
    Column("position", "position", "d"),
    Column("codon", "codon"),
    Column("amino_acid", "amino acid"),
    Column("probability", "probability of ω > 1", ".3f"),
    Column("omega", "mean ω", ".2f"),
    Column("bayes_factor", "Bayes factor", ".3g"),
    Column("evidence", "evidence"),
)
PREDICTIVE_CHECK = (
    Column("statistic", "statistic"),
    Column("observed", "observed", ".1f"),
    Column("simulated", "simulated", ".1f"),
    Column("lower", "95% of simulations, from", ".1f"),
    Column("upper", "to", ".1f"),
    Column("p", "p", ".2f"),
)
