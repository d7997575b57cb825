rule grid:
    """List an experiment's points and record its resolved values."""
    input:
        unpack(plan.inputs("grid")),
    output:
        "results/experiments/{experiment}/grid.csv",
        "results/experiments/{experiment}/experiment.json",
    log:
        "results/logs/experiments/{experiment}/grid.log",
    conda:
        ENVIRONMENT
    localrule: True
    shell:
        command("grid")


rule exact:
    """Exact results for a batch of points."""
    input:
        unpack(plan.inputs("exact")),
    output:
        "results/cache/exact/{digest}",
    log:
        "results/logs/exact/{digest}.log",
    conda:
        ENVIRONMENT
    priority: plan.priority("exact")
    resources:
        mem_mb=plan.memory("exact"),
        runtime=plan.runtime("exact"),
    shell:
        command("exact")


rule simulate:
    """One shard of replicates for a batch of points."""
    input:
        unpack(plan.inputs("simulate")),
    output:
        "results/cache/simulate/{digest}",
    log:
        "results/logs/simulate/{digest}.log",
    conda:
        ENVIRONMENT
    priority: plan.priority("simulate")
    resources:
        mem_mb=plan.memory("simulate"),
        runtime=plan.runtime("simulate"),
    shell:
        command("simulate")


rule analyse:
    """One analysis for a batch of points."""
    input:
        unpack(plan.inputs("analyse")),
    output:
        "results/cache/analyse/{digest}",
    log:
        "results/logs/analyse/{digest}.log",
    conda:
        ENVIRONMENT
    priority: plan.priority("analyse")
    resources:
        mem_mb=plan.memory("analyse"),
        runtime=plan.runtime("analyse"),
    shell:
        command("analyse")
