"""A fit's data, as plain tables."""

import pandas as pd


def samples_of(fit, source):
    """A row for each sample of one source, with a column for each observable."""
    data = fit.first.data
    values = {s.observable.name: s.values for s in data.series.values() if s.source == source}
    return pd.DataFrame(data.design[source].samples.to_dict() | values)
