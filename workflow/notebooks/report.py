# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Affinity maturation as a branching process
#
# B cells in a germinal centre die, divide, mutate and face selection. The model is that of
# Irene Balelli, Vuk Milišić and Gilles Wainrib, *Multi-type Galton-Watson processes with
# affinity-dependent selection applied to antibody affinity maturation* (arXiv:1609.00823).
# gcbranch computed everything on this page.

# %% tags=["parameters"]
# The pipeline says here what to show. In Jupyter, started beside results/, all of it is shown.
contents, root = None, "results"

# %%
from gcbranch.reporting.sections import Report

report = Report(contents, root)
report.findings()

# %%
report.claims()

# %%
report.experiments()

# %%
report.figures()

# %%
report.fits()

# %%
report.versions()
