"""Random draws for the compiled loops.

Each loop has a `key` of its own, and its draw number i is a hash of the two (Steele's SplitMix64).
"""

import numpy as np

from gcbranch.core.compiling import compiled

STRIDE = np.uint64(0x9E3779B97F4A7C15)  # from the state of one draw to that of the next


@compiled
def _hashed(z: np.uint64) -> np.uint64:
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@compiled
def bits(key: np.uint64, index: int) -> np.uint64:
    return _hashed(key + np.uint64(index) * STRIDE)


@compiled
def _fraction(word: np.uint64) -> np.float32:
    return np.float32(np.int32(word >> np.uint64(40))) * np.float32(2.0**-24)


@compiled
def uniform(key: np.uint64, index: int) -> np.float32:
    return _fraction(bits(key, index))


@compiled
def uniforms(room: np.ndarray, count: int, key: np.uint64) -> np.ndarray:
    """In a loop of their own, which the processor can run several at a time. They are
    those of `uniform`, with an addition in place of one multiplication."""
    for i in range(count):
        room[i] = _fraction(_hashed(key))
        key += STRIDE
    return room[:count]


@compiled
def below(key: np.uint64, index: int, limit: int) -> int:
    return (int(np.int64(bits(key, index) >> np.uint64(33))) * limit) >> 31
