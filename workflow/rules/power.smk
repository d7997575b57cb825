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


# Run the planned experiment with each number of mice.
use rule aggregate_fit as aggregate_power with:
    input:
        trials=study.needs("aggregate_power", "results/cache/mock_mice/{digest}"),
        fit=study.needs("aggregate_power", "results/fits/{fit}/{file}"),
    output:
        power="results/fits/{fit}/power.csv",
    log:
        "results/logs/fits/{fit}/power.log",
    params:
        spec=study.spec("aggregate_power"),
