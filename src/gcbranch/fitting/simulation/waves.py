"""The order of the work: waves of mock studies, each proposed from all before it.

A wave's size depends on its number alone, so more simulations add waves and reuse the earlier ones.
"""

SHARD = 125  # studies that share a random stream and a job
SMALL_WAVES = 8  # of two shards each; later ones double
CHECKS = 2  # shards simulated from the posterior
#: For explanations, in which every process differs. With fewer, the emulator's errors pass for causes.
LEAST_TO_EXPLAIN = 1500


def shards(simulations: int) -> list[int]:
    """By wave, for at least so many studies."""
    by_wave: list[int] = []
    while SHARD * sum(by_wave) < simulations:
        doublings = max(len(by_wave) + 1 - SMALL_WAVES, 0)
        by_wave.append(2 * 2**doublings)
    return by_wave
