"""How long to sample and on which ladder."""

import math
import re
import secrets
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from bayescat.errors import InputError

DEFAULTS = {"runs": 2, "draws": 1000}
USUAL_LIMIT = 4000  # draws, for a job that is told nothing of its length
_LEAST = {"seed": 0, "warmup": 0} | dict.fromkeys(
    ("runs", "temperatures", "shards", "cores", "draws", "thin"), 1
)
_MOST = {"runs": 10**4, "temperatures": 10**4, "warmup": 10**12, "draws": 10**12, "thin": 10**12}
_MOST_REPLICAS = 10**5
_DRAW_WORK, _WARMUP_WORK = 10**7, 12 * 10**8  # under a second, and about a minute
_LEAST_DRAW_WORK = 4 * 10**5  # so that a job on tiny data does not reach its limit in seconds
_SECONDS = {"d": 86400, "h": 3600, "m": 60, "s": 1}


@dataclass(frozen=True)
class Settings:
    seed: int
    runs: int
    temperatures: int
    beta_min: float | None  # None: adapted
    warmup: int
    draws: int | None  # None: as many as convergence takes
    thin: int
    until_converged: bool
    original_counts: list[int] | None = None  # -samplingIV and -burnin, if those were the flags

    @property
    def replicas(self) -> int:
        return self.runs * self.temperatures

    @property
    def last_sweep(self) -> float:
        return math.inf if self.draws is None else self.sweeps_for(self.draws)

    def sweeps_for(self, draws: int) -> int:
        return self.warmup + draws * self.thin

    def draws_after(self, sweeps: int) -> int:
        return max(sweeps - self.warmup, 0) // self.thin


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def check_given(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that are not None, as plain Python numbers."""
    given = {name: value for name, value in options.items() if value is not None}
    for name in given.keys() & _LEAST.keys():
        value, least = given[name], _LEAST[name]
        if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
            raise InputError(f"{flag(name)} must be a whole number from {least}, not {value!r}")
        if int(value) > _MOST.get(name, math.inf):
            raise InputError(f"{flag(name)} can be at most {_MOST[name]:,}; no job could do more")
        given[name] = int(value)
    if "beta_min" in given:
        value = given["beta_min"]
        if not isinstance(value, Real) or not 0 <= float(value) <= 1:
            raise InputError(f"--beta-min must lie between 0 and 1, not {value!r}")
        given["beta_min"] = float(value)
    return given


def with_usual_length(given: dict[str, Any]) -> dict[str, Any]:
    """Runs that are given no length go on until they agree. One run has none to agree with."""
    if given.keys() & {"draws", "until_converged"} or given.get("runs") == 1:
        return given
    return given | {"draws": USUAL_LIMIT, "until_converged": True}


def new_settings(given: Mapping[str, Any], ranks: int, taxa: int, work: int = 1) -> Settings:
    """`work` is the size of a sweep: the partial likelihoods of all branches and loci."""
    values: dict[str, Any] = {**DEFAULTS, "beta_min": None, "until_converged": False, **given}
    values.setdefault("seed", secrets.randbelow(1 << 31))
    values.setdefault("temperatures", max(ranks // values["runs"], 1))
    # Larger trees take more sweeps to forget where they were, and a ladder takes fewer.
    plain_thin = min(3 * (2 * taxa - 3), 140)
    most_thin = most_warmup = math.inf
    if values["until_converged"]:  # the verdict sets the length, and needs draws to judge early
        plain_thin = max(plain_thin // 4, min(_LEAST_DRAW_WORK // work, 20))
        most_thin, most_warmup = max(_DRAW_WORK // work, 2), max(_WARMUP_WORK // work, 400)
        values["draws"] = given.get("draws")
    thin = max(round(plain_thin / values["temperatures"] ** 0.75), 5)
    warmup = max(100 * min(values.get("thin", thin), 40), 1000)
    values.setdefault("warmup", min(warmup, most_warmup))
    values.setdefault("thin", min(thin, most_thin))
    return check_settings(Settings(**values))


def check_settings(settings: Settings) -> Settings:
    if settings.replicas > _MOST_REPLICAS:
        raise InputError(
            f"--runs times --temperatures can be at most {_MOST_REPLICAS:,}; give fewer of either"
        )
    if settings.temperatures == 1 and settings.beta_min not in (None, 1):
        raise InputError("--beta-min needs a ladder: add --temperatures 2 or more")
    if settings.until_converged and settings.runs == 1:
        raise InputError("--until-converged compares runs, so it needs --runs 2 or more")
    return settings


def parse_duration(duration: str | float, name: str) -> float:
    """Seconds, from a number of them, from units as in 1h30m, or as sbatch writes times."""
    text, number = str(duration).strip().lower(), r"\d+(?:\.\d+)?"
    if text in ("unlimited", "infinite"):
        return math.inf
    if re.fullmatch(number, text):
        return float(text)
    if re.fullmatch(rf"(?:{number}\s*[dhms]\s*)+", text):
        parts = re.findall(rf"({number})\s*([dhms])", text)
        return sum(float(amount) * _SECONDS[unit] for amount, unit in parts)
    # As for sbatch, two fields are minutes and seconds, unless a day comes first.
    for form in (r"(\d+)-(\d+)(?::(\d+)(?::(\d+))?)?", r"()(?:(\d+):)?(\d+):(\d+)"):
        if clock := re.fullmatch(form, text):
            amounts = zip(clock.groups(), _SECONDS.values(), strict=True)
            return sum(float(amount or 0) * unit for amount, unit in amounts)
    raise InputError(f"{flag(name)} takes a duration such as 90s, 1h30m or 12:00:00, not {text!r}")
