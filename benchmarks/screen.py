"""The screen for odd sequences: what it finds in real files, its power, and its speed."""

import argparse
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from numpy.random import Generator

from bayescat.data.alphabet import DNA, PROTEIN, Alphabet
from bayescat.data.oddities import Oddity, findings
from bayescat.data.sequences import Sequences
from bayescat.errors import InputError
from bayescat.inputs.screen.screening import find_oddities, turned
from bayescat.inputs.sequences.loading import load_rows
from tests.support.planting import family, hairpins, random_row

IDENTITIES = (0.6, 0.7, 0.8, 0.9, 0.95, 0.99)
COUNT, LENGTH = 8, 400


def screened(rows: Sequence[str], alphabet: Alphabet = DNA) -> list[Oddity]:
    return find_oddities(Sequences(tuple(map(str, range(len(rows)))), tuple(rows), alphabet))


def real(paths: Sequence[Path]) -> None:
    """Every file that holds sequences, in these folders."""
    count, kinds = 0, Counter[str]()
    for file in sorted(file for path in paths for file in path.rglob("*") if file.is_file()):
        try:
            rows = load_rows(file, lambda _message: None, None, "residue", blanks=True)
        except InputError:
            continue
        count += 1
        for first, clause in findings(find_oddities(rows), outcome=False):
            kinds[first.kind] += 1
            print(f"{file}: {clause}")
    print(f"{count} files; those with each kind: {dict(kinds)}")


def planted(
    generator: Generator, identity: float
) -> Iterator[tuple[str, list[Oddity], str, set[str]]]:
    """A case, what was found, and the kind and sequences that should have been."""
    first, second, *rest = family(generator, COUNT, LENGTH, identity)
    yield "no fault", screened([first, second, *rest]), "", set()
    yield "other strand", screened([turned(first, DNA), second, *rest]), "strand", {"0"}
    cut = generator.integers(LENGTH // 10, 9 * LENGTH // 10)
    yield "rotated", screened([first[cut:] + first[:cut], second, *rest]), "circle", {"0"}
    for loop in (4, 8, 20):
        rows = hairpins(generator, COUNT, identity, {0, 3}, loop=loop)
        yield f"loop of {loop}", screened(rows), "inversion", {"0", "3"}
    for alphabet in (DNA, PROTEIN):
        rows = family(generator, COUNT - 1, LENGTH, identity, alphabet)
        rows.insert(0, random_row(generator, LENGTH, alphabet))
        yield f"unrelated {alphabet.name}", screened(rows, alphabet), "unrelated", {"0"}


def power(trials: int) -> None:
    """The share of trials with just the planted faults found, and how many changed another."""
    generator, right, wrong = np.random.default_rng(1), Counter[tuple[str, float]](), 0
    for identity in IDENTITIES:
        for _ in range(trials):
            for case, found, kind, names in planted(generator, identity):
                changes = {(o.kind, o.sequence) for o in found if o.kind != "doubtful"}
                expected = {(kind, name) for name in names}
                right[case, identity] += changes == expected
                wrong += not changes <= expected
    print(f"{'identity':18}", *(f"{identity:5.0%}" for identity in IDENTITIES))
    for case in dict.fromkeys(case for case, _ in right):
        print(f"{case:18}", *(f"{right[case, i] / trials:5.2f}" for i in IDENTITIES))
    print(f"{wrong} of {len(right) * trials} trials changed a sound sequence")


def speed() -> None:
    """With one sequence turned, one rotated and one unrelated."""
    generator = np.random.default_rng(1)
    for count, length in ((1000, 1000), (100, 49_000)):
        for identity in (0.6, 0.95):
            rows = family(generator, count, length, identity)
            rows[:2] = turned(rows[0], DNA), rows[1][300:] + rows[1][:300]
            rows[2] = random_row(generator, length)
            began = time.process_time()
            found = Counter(oddity.kind for oddity in screened(rows))
            seconds = time.process_time() - began
            print(f"{count} of {length} at {identity:.0%}: {seconds:.1f} CPU s, {dict(found)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=("real", "power", "speed"))
    parser.add_argument("folders", nargs="*", type=Path, help="for real")
    parser.add_argument("--trials", type=int, default=50)
    arguments = parser.parse_args()
    if arguments.what == "real":
        real(arguments.folders)
    elif arguments.what == "power":
        power(arguments.trials)
    else:
        speed()


if __name__ == "__main__":
    main()
