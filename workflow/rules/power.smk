rule mock_mice:
    """Make mice for a planned experiment, from the fitted pilot."""
    input:
        answers=study.needs("mock_mice", "results/cache/{fit}/{digest}"),
    output:
        trials="results/cache/mock_mice/{digest}",
    log:
        "results/logs/mock_mice/{digest}.log",
    priority: study.priority("mock_mice")
    conda:
        study.environment
    resources:
        **study.resources("mock_mice"),
    params:
        spec=study.spec("mock_mice"),
    shell:
        script("mock_mice.py")


rule aggregate_power:
    """Run the planned experiment with each number of mice."""
    input:
        trials=study.needs("aggregate_power", "results/cache/mock_mice/{digest}"),
        fit=study.needs("aggregate_power", "results/fits/{fit}/{file}"),
    output:
        power="results/fits/{fit}/power.csv",
    log:
        "results/logs/fits/{fit}/power.log",
    localrule: True
    conda:
        study.environment
    params:
        spec=study.spec("aggregate_power"),
    shell:
        script("aggregate_power.py")
