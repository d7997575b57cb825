from gcbranch.analyses import NAMES
from gcbranch.analyses.base import analysis
from gcbranch.pipeline.captions import captions
from gcbranch.pipeline.rules import Study, script

# There is no `configfile:`. Study reads config.yaml, --configfile and --config itself, because
# Snakemake's reader misreads numbers, hides duplicate keys and would run again in cluster jobs.
# A rule's values reach its script in the file `params.spec`, frozen when the run starts.
study = Study(workflow, config)


wildcard_constraints:
    digest="[0-9a-f]+",
    experiment="[^/]+",
    figure=r"fig(0[1-9]|1[01])",
    fit="[^/]+",
    plot="|".join(captions()),
