"""The names of the results, shared by the exact engine, the simulator and their readers."""

EXACT_COLUMNS = (
    "gc_size",
    "gc_size_sd",
    "gc_affinity",
    "selected",
    "selected_affinity",
    "selected_total",
    "selected_total_sd",
    "selected_total_affinity",
    "dead_total",
    "p_extinct",
)
#: Each count that has a mean affinity, and the name of that affinity.
AFFINITIES = {
    "gc_size": "gc_affinity",
    "selected": "selected_affinity",
    "selected_total": "selected_total_affinity",
}
