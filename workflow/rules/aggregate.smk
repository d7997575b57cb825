rule aggregate_exact:
    """Join the batches of exact results."""
    input:
        unpack(plan.inputs("aggregate_exact")),
    output:
        "results/experiments/{experiment}/exact.csv",
        "results/experiments/{experiment}/classes.csv",
        "results/experiments/{experiment}/long_run.csv",
    log:
        "results/logs/experiments/{experiment}/exact.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=plan.memory("aggregate_exact"),
        runtime=plan.runtime("aggregate_exact"),
    shell:
        command("aggregate_rows")


rule aggregate_simulated:
    """Add up the shards."""
    input:
        unpack(plan.inputs("aggregate_simulated")),
    output:
        "results/experiments/{experiment}/simulated.csv",
    log:
        "results/logs/experiments/{experiment}/simulated.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=plan.memory("aggregate_simulated"),
        runtime=plan.runtime("aggregate_simulated"),
    shell:
        command("aggregate_sums")


for analysis, options in ANALYSES.items():

    rule:
        """Join the batches of an analysis."""
        name:
            f"aggregate_{analysis}"
        input:
            unpack(plan.inputs(f"aggregate_{analysis}")),
        output:
            [f"results/experiments/{{experiment}}/{table}.csv" for table in options.tables],
        log:
            f"results/logs/experiments/{{experiment}}/{analysis}.log",
        conda:
            ENVIRONMENT
        resources:
            mem_mb=plan.memory(f"aggregate_{analysis}"),
            runtime=plan.runtime(f"aggregate_{analysis}"),
        shell:
            command("aggregate_rows")
