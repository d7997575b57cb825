rule aggregate_exact:
    """Join the batches of exact results."""
    input:
        batches=study.needs("aggregate_exact", "results/cache/exact/{digest}"),
    output:
        exact="results/experiments/{experiment}/exact.csv",
        classes="results/experiments/{experiment}/classes.csv",
        long_run="results/experiments/{experiment}/long_run.csv",
    log:
        "results/logs/experiments/{experiment}/exact.log",
    conda:
        study.environment
    resources:
        **study.resources("aggregate_exact"),
    params:
        spec=study.spec("aggregate_exact"),
    shell:
        script("aggregate_rows.py")


rule aggregate_simulated:
    """Add up the shards."""
    input:
        shards=study.needs("aggregate_simulated", "results/cache/simulate/{digest}"),
    output:
        simulated="results/experiments/{experiment}/simulated.csv",
    log:
        "results/logs/experiments/{experiment}/simulated.log",
    conda:
        study.environment
    resources:
        **study.resources("aggregate_simulated"),
    params:
        spec=study.spec("aggregate_simulated"),
    shell:
        script("aggregate_sums.py")


for name in NAMES:

    rule:
        """Join the batches of an analysis."""
        name:
            f"aggregate_{name}"
        input:
            batches=study.needs(f"aggregate_{name}", "results/cache/analyse/{digest}"),
        output:
            **{
                table: "results/experiments/{experiment}/%s.csv" % table
                for table in analysis(name).tables.values()
            },
            **{
                key: "results/experiments/{experiment}/%s" % path
                for key, (path, _) in analysis(name).files.items()
            },
        log:
            "results/logs/experiments/{experiment}/%s.log" % name,
        conda:
            study.environment
        resources:
            **study.resources(f"aggregate_{name}"),
        params:
            spec=study.spec(f"aggregate_{name}"),
        shell:
            script("aggregate_rows.py")
