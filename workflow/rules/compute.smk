rule grid:
    """List an experiment's points and record its resolved values."""
    input:
        none=study.needs("grid"),
    output:
        grid="results/experiments/{experiment}/grid.csv",
        record="results/experiments/{experiment}/experiment.json",
    log:
        "results/logs/experiments/{experiment}/grid.log",
    priority: 10**9
    localrule: True
    conda:
        study.environment
    params:
        spec=study.spec("grid"),
    shell:
        script("grid.py")


rule exact:
    """Exact results for a batch of points."""
    output:
        batch="results/cache/exact/{digest}",
    log:
        "results/logs/exact/{digest}.log",
    priority: study.priority("exact")
    conda:
        study.environment
    resources:
        **study.resources("exact"),
    params:
        spec=study.spec("exact"),
    shell:
        script("exact.py")


rule simulate:
    """One shard of replicates for a batch of points."""
    output:
        shard="results/cache/simulate/{digest}",
    log:
        "results/logs/simulate/{digest}.log",
    priority: study.priority("simulate")
    conda:
        study.environment
    resources:
        **study.resources("simulate"),
    params:
        spec=study.spec("simulate"),
    shell:
        script("simulate.py")


rule analyse:
    """One analysis for a batch of points."""
    output:
        batch="results/cache/analyse/{digest}",
    log:
        "results/logs/analyse/{digest}.log",
    priority: study.priority("analyse")
    conda:
        study.environment
    resources:
        **study.resources("analyse"),
    params:
        spec=study.spec("analyse"),
    shell:
        script("analyse.py")
