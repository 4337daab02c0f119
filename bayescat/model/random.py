"""Random numbers for kernels: xoshiro256** (Blackman and Vigna), whose state is four words."""

import math

import numpy as np

from bayescat.jit.compile import kernel
from bayescat.jit.structs import Struct
from bayescat.jit.views import Words


class Stream(Struct):
    state: Words

    def __init__(self, seed: np.random.SeedSequence) -> None:
        self.state = seed.generate_state(4, np.uint64).astype(np.uint64)


@kernel
def _rotate(word: np.uint64, bits: int) -> np.uint64:
    return (word << np.uint64(bits)) | (word >> np.uint64(64 - bits))


@kernel
def next_word(stream: Stream) -> np.uint64:
    state = stream.state
    word = _rotate(state[1] * np.uint64(5), 7) * np.uint64(9)
    shifted = state[1] << np.uint64(17)
    state[2] ^= state[0]
    state[3] ^= state[1]
    state[1] ^= state[2]
    state[0] ^= state[3]
    state[2] ^= shifted
    state[3] = _rotate(state[3], 45)
    return word


@kernel
def branch_off(stream: Stream, word: np.uint64, number: int) -> None:
    """Make it one of many streams that a random word seeds, by SplitMix64 (Steele and others)."""
    for k in range(4):
        mixed = word + np.uint64(4 * number + k + 1) * np.uint64(0x9E3779B97F4A7C15)
        mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        stream.state[k] = mixed ^ (mixed >> np.uint64(31))


@kernel
def uniform(stream: Stream) -> float:
    """Uniform on (0, 1), ends excluded."""
    return (float(next_word(stream) >> np.uint64(12)) + 0.5) * 2.0**-52


@kernel
def below(stream: Stream, count: int) -> int:
    """Uniform on 0 … count − 1."""
    return int(uniform(stream) * count)


@kernel
def chance(stream: Stream, probability: float) -> bool:
    return uniform(stream) < probability


@kernel
def geometric(stream: Stream, log_continue: float) -> int:
    """1, 2, …, each exp(log_continue) times as likely as the one before."""
    return 1 + int(math.log(uniform(stream)) / log_continue)


@kernel
def normal(stream: Stream) -> float:
    radius = math.sqrt(-2.0 * math.log(uniform(stream)))
    return radius * math.cos(2.0 * math.pi * uniform(stream))


@kernel
def standard_gamma(stream: Stream, shape: float) -> float:
    """Marsaglia and Tsang's method, for shape ≥ 1."""
    centre = shape - 1.0 / 3.0
    while True:
        deviate = normal(stream)
        root = 1.0 + deviate / math.sqrt(9.0 * centre)
        if root > 0.0:
            cube = root * root * root
            bound = 0.5 * deviate * deviate + centre * (1.0 - cube + math.log(cube))
            if math.log(uniform(stream)) < bound:
                return centre * cube
