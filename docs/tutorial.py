# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # gcbranch from Python
#
# This notebook is for those who would rather call functions than write a config. At its end you will
# have used every function of the library once. To run it yourself, open `docs/tutorial.py` in Jupyter
# with jupytext, or convert it with `jupytext --to ipynb docs/tutorial.py`.
#
# ## A model
#
# A `Model` takes the keys of a config's `model:`. Those left out are the paper's Table 1.

# %%
import pandas as pd

import gcbranch

model = gcbranch.Model(N=7, r_s=0.3)
model

# %% [markdown]
# It cannot be changed, but `replace` makes another. A bad value raises `GcbranchError`.

# %%
try:
    model.replace(a_s=12)
except gcbranch.GcbranchError as error:
    print(error)

# %% [markdown]
# ## Exact results
#
# `expect` gives the columns of `exact.csv`, and `expect_classes` those of `classes.csv`. A size
# beyond the range of a double comes with a `RangeWarning`.

# %%
gcbranch.expect(model, steps=15).tail(3)

# %%
gcbranch.expect_classes(model, steps=15, times=[15])

# %%
gcbranch.growth_rate(model), gcbranch.extinction_probability(model)

# %% [markdown]
# A grid is computed in one batch, which is far faster than a loop.

# %%
grid = {"selection": ["both", "positive"], "r_s": {"from": 0.1, "to": 0.5, "num": 5}}
table = gcbranch.expect(model, steps=15, times=[15], grid=grid)
table.pivot(index="r_s", columns="selection", values="selected_total")

# %% [markdown]
# `gcbranch.plot` draws any of our tables as the pipeline would, also one read from a file.

# %%
gcbranch.plot(table)

# %% [markdown]
# ## Simulation
#
# A `Simulation` has a row for each replicate and time, and the summary that the pipeline would
# write for the same seed. It takes a `grid` too. Like every result, it shows its tables and has
# a `plot`.

# %%
simulation = gcbranch.simulate(model, steps=15, replicates=4000, seed=1)
simulation

# %%
simulation.plot()

# %%
simulation.replicates.query("t == 15").selected_total.quantile([0.25, 0.5, 0.75])

# %% [markdown]
# ## Analyses
#
# Those quantiles need no simulation.

# %%
gcbranch.distribution(model, steps=15).quantiles.query("quantity == 'selected_total'")

# %% [markdown]
# Which selection rate gives the most output in each step? And in all, if the rate may change but
# the centre must stay under 1,000 cells?

# %%
gcbranch.optimal_rate(model.replace(selection="positive"), steps=30, times=[10, 20, 30])

# %%
gcbranch.optimal_schedule(gcbranch.Model(), steps=30, max_gc_size=1000, max_r_s=0.5).summary

# %% [markdown]
# Which parameters matter most?

# %%
elasticities = gcbranch.sensitivity(model, steps=15)
elasticities.pivot(index="parameter", columns="quantity", values="elasticity")

# %% [markdown]
# How fast does a crowded centre lose its clones?

# %%
crowded = gcbranch.Model(z_0=50, capacity=500)
gcbranch.clones(crowded, steps=40, times=[0, 20, 40], seed=1).summary

# %% [markdown]
# And how are thirty of its cells related?

# %%
gcbranch.lineages(crowded, steps=40, centres=20, cells=30, seed=1).plot()

# %% [markdown]
# How many mutations does a cell carry? And what would sequencing show, centre by centre?
# `centre_statistics` reads a table, an AIRR file or a FASTA; these three cells are invented.

# %%
gcbranch.mutations(model, steps=15, times=[5, 10, 15])

# %%
cells = pd.DataFrame({"centre": 1, "sequence": ["GAGGTGCAA", "GAGGTGCAA", "GACGTGCAG"]})
gcbranch.centre_statistics(cells.assign(germline="GAGGTGCAG"))

# %% [markdown]
# ## A fit
#
# `fit` takes the keys of an entry under `fits:`. Here it recovers r_s = 0.2 from simulated sizes,
# with each day's centres simulated afresh, as each day's mice would be.

# %%
truth = gcbranch.Model(z_0=100, r_s=0.2)
sizes = pd.concat(
    gcbranch.simulate(truth, steps=2 * day, replicates=5, seed=day).replicates.query("t == t.max()")
    for day in range(1, 7)
)
fitted = gcbranch.fit(
    hours_per_step=12,
    start_day=0,
    sizes={"file": pd.DataFrame({"day": sizes.t / 2, "size": sizes.gc_size})},
    model={"z_0": 100},
    free={"r_s": [0, 0.9]},
)
fitted.estimates
