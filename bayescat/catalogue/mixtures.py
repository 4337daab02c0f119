"""The ways in which sites may differ by more than their rates."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Mixture:
    """A *process* is a rate matrix. Each *kind* of site follows one on the background branches,
    and one on the foreground.
    """

    name: str  # in a configuration, and after + in a model's name
    alphabet: str | None = None  # None if it suits any
    kinds: tuple[tuple[int, int], ...] = ((0, 0),)
    weight_prior: tuple[float, ...] = ()  # Dirichlet; none if the weights are not sampled
    profiles: str | None = None  # the file of published frequencies, one set for each process
    omega_2_rate: float | None = None  # of the prior of ω₂ − 1, if selection is tested

    @property
    def processes(self) -> int:
        return 1 + max(map(max, self.kinds))

    @property
    def has_foreground(self) -> bool:
        return any(background != foreground for background, foreground in self.kinds)

    @property
    def has_omega_classes(self) -> bool:
        return self.alphabet == "codon" and bool(self.weight_prior)


def _alike(count: int) -> tuple[tuple[int, int], ...]:
    return tuple((process, process) for process in range(count))


def _profiles(count: int) -> tuple[Mixture, Mixture]:
    """With +F, one more profile is sampled, and so are all the weights, as IQ-TREE fits them."""
    name = f"c{count}"
    return (
        Mixture(name, "protein", _alike(count), profiles=name),
        Mixture(f"{name}+f", "protein", _alike(count + 1), (1.0,) * (count + 1), name),
    )


_WITH_SELECTION = (4.0, 2.0, 1.0)  # without it, the last two make up M1a's second class
_DECLARED = (
    Mixture("none"),
    *(mixture for count in range(10, 70, 10) for mixture in _profiles(count)),
    Mixture("m1a", "codon", _alike(2), (4.0, 3.0)),
    Mixture("m2a", "codon", _alike(3), _WITH_SELECTION, None, 0.4),
    Mixture("b", "codon", ((0, 1),)),
    # Selection that is confined to a few branches is seen only if it is strong, so ω₂ may be large.
    Mixture("bs", "codon", ((0, 0), (1, 1), (0, 2), (1, 2)), _WITH_SELECTION, None, 0.2),
)
MIXTURES = {mixture.name: mixture for mixture in _DECLARED}
