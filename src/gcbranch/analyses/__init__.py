"""The analyses. Each is a module or a folder here, and a line below; see `base.Analysis`."""

NAMES = (
    "clones",
    "distribution",
    "lineages",
    "mutations",
    "optimal_rate",
    "optimal_schedule",
    "sensitivity",
)
