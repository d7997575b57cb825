# gcbranch: config → grid → exact and simulate → aggregate → plot → report.
# Run `snakemake --cores N`. docs/contributing/architecture.md tells how a job knows when to run again.

import sys

from snakemake.utils import min_version

min_version("9.27")

# In a checkout, the code beside this file is the code that runs.
sys.path.insert(0, str(Path(str(workflow.current_basedir), "src")))


include: "workflow/rules/common.smk"
include: "workflow/rules/compute.smk"
include: "workflow/rules/aggregate.smk"
include: "workflow/rules/plot.smk"
include: "workflow/rules/fit.smk"
include: "workflow/rules/centres.smk"
include: "workflow/rules/power.smk"
include: "workflow/rules/report.smk"


rule all:
    """Everything that the config asks for."""
    input:
        study.target("all"),
    message:
        "Done: open results/report.html"


rule paper:
    """The paper's figures, table and claims."""
    input:
        study.target("paper"),
    message:
        "Done: see results/figures and results/tables"


rule experiments:
    """Your own experiments."""
    input:
        study.target("experiments"),
    message:
        "Done: see results/experiments"


rule fits:
    """Your fits."""
    input:
        study.target("fits"),
    message:
        "Done: see results/fits"
