# A fit by simulation goes in waves: propose, simulate_studies, propose again, and last fit_centres.


rule propose:
    """Draw parameters for the next wave of studies, or from the posterior."""
    input:
        studies=study.needs("propose", "results/cache/simulate_studies/{digest}"),
    output:
        points="results/cache/propose/{digest}",
    log:
        "results/logs/propose/{digest}.log",
    priority: study.priority("propose")
    conda:
        study.environment
    resources:
        **study.resources("propose"),
    params:
        spec=study.spec("propose"),
    shell:
        script("propose.py")


rule simulate_studies:
    """Simulate studies like the real one, each with its own parameters."""
    input:
        points=study.needs("simulate_studies", "results/cache/propose/{digest}"),
    output:
        studies="results/cache/simulate_studies/{digest}",
    log:
        "results/logs/simulate_studies/{digest}.log",
    priority: study.priority("simulate_studies")
    conda:
        study.environment
    resources:
        **study.resources("simulate_studies"),
    params:
        spec=study.spec("simulate_studies"),
    shell:
        script("simulate_studies.py")


rule fit_centres:
    """Set one candidate's posterior beside the data."""
    input:
        posterior=study.needs("fit_centres", "results/cache/propose/{digest}"),
        checks=study.needs("fit_centres", "results/cache/simulate_studies/{digest}"),
    output:
        answer="results/cache/fit_centres/{digest}",
    log:
        "results/logs/fit_centres/{digest}.log",
    priority: study.priority("fit_centres")
    conda:
        study.environment
    resources:
        **study.resources("fit_centres"),
    params:
        spec=study.spec("fit_centres"),
    shell:
        script("fit_centres.py")


rule explain_centres:
    """Find which processes must differ between conditions, from waves in which all do."""
    input:
        studies=study.needs("explain_centres", "results/cache/simulate_studies/{digest}"),
    output:
        accounts="results/cache/explain_centres/{digest}",
    log:
        "results/logs/explain_centres/{digest}.log",
    priority: study.priority("explain_centres")
    conda:
        study.environment
    resources:
        **study.resources("explain_centres"),
    params:
        spec=study.spec("explain_centres"),
    shell:
        script("explain_centres.py")


# Write each candidate's draws.
use rule aggregate_fit as aggregate_posterior with:
    input:
        answers=study.needs("aggregate_posterior", "results/cache/fit_centres/{digest}"),
        fit=study.needs("aggregate_posterior", "results/fits/{fit}/{file}"),
    output:
        posterior="results/fits/{fit}/posterior.csv",
    log:
        "results/logs/fits/{fit}/posterior.log",
    params:
        spec=study.spec("aggregate_posterior"),


# Write the real centres, and each candidate's checks.
use rule aggregate_fit as aggregate_centres with:
    input:
        answers=study.needs("aggregate_centres", "results/cache/fit_centres/{digest}"),
        fit=study.needs("aggregate_centres", "results/fits/{fit}/{file}"),
    output:
        centres="results/fits/{fit}/centres.csv",
        centre_checks="results/fits/{fit}/centre_checks.csv",
        simulated_centres="results/fits/{fit}/simulated_centres.csv",
    log:
        "results/logs/fits/{fit}/centres.log",
    params:
        spec=study.spec("aggregate_centres"),


# Write the shares of the largest clones, in the data and under each candidate.
use rule aggregate_fit as aggregate_clone_shares with:
    input:
        answers=study.needs("aggregate_clone_shares", "results/cache/fit_centres/{digest}"),
        fit=study.needs("aggregate_clone_shares", "results/fits/{fit}/{file}"),
    output:
        clone_shares="results/fits/{fit}/clone_shares.csv",
    log:
        "results/logs/fits/{fit}/clone_shares.log",
    params:
        spec=study.spec("aggregate_clone_shares"),
