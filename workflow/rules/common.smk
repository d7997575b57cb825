from gcbranch.analyses.options import ANALYSES
from gcbranch.pipeline.fit_tasks import FIT_FILES, VALIDATION_FILES
from gcbranch.pipeline.layout import ROOT
from gcbranch.pipeline.rules import Rules, caption, command

# There is no `configfile:`. Rules reads config.yaml, --configfile and --config itself, because
# Snakemake's reader misreads numbers, hides duplicate keys and would run again in cluster jobs.
plan = Rules(workflow)
ENVIRONMENT = str(ROOT / "environment.yml")


envvars:
    "GCBRANCH_PLAN",


wildcard_constraints:
    digest="[0-9a-f]+",
    experiment="[^/]+",
    figure=r"fig\d\d",
    fit="[^/]+",
    plot="[a-z_]+",


onstart:
    plan.start()
