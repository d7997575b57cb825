from gcbranch.analyses.base import Analysis


class Mutations(Analysis):
    """The expected number of mutations that a cell carries, in the centre and in its output."""

    example = """
        >>> table = gcbranch.mutations(gcbranch.Model(), steps=10, times=[10])
        >>> print(table.gc_mutations[0].round(2))
        9.47
    """
    tables = {"mutations": "mutations"}
    known_by = {"t", "gc_mutations", "selected_total_mutations"}
    only_means = True
