from gcbranch.analyses.base import Analysis


class Mutations(Analysis):
    """The expected number of mutations that a cell carries, in the centre and in its output."""

    tables = {"mutations": "mutations"}
    known_by = {"t", "gc_mutations", "selected_total_mutations"}
    only_means = True
