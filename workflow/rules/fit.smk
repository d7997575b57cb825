rule fit:
    """Fit one candidate model: with intervals, or without one condition."""
    output:
        answer="results/cache/fit/{digest}",
    log:
        "results/logs/fit/{digest}.log",
    priority: study.priority("fit")
    conda:
        study.environment
    resources:
        **study.resources("fit"),
    params:
        spec=study.spec("fit"),
    shell:
        script("fit.py")


rule validate:
    """Predict held-out centres from one fitted candidate."""
    input:
        answer=study.needs("validate", "results/cache/{fit}/{digest}"),
    output:
        check="results/cache/validate/{digest}",
    log:
        "results/logs/validate/{digest}.log",
    priority: study.priority("validate")
    conda:
        study.environment
    resources:
        **study.resources("validate"),
    params:
        spec=study.spec("validate"),
    shell:
        script("validate.py")


rule explain:
    """Fit one candidate again with each set of processes differing between conditions."""
    output:
        accounts="results/cache/explain/{digest}",
    log:
        "results/logs/explain/{digest}.log",
    priority: study.priority("explain")
    conda:
        study.environment
    resources:
        **study.resources("explain"),
    params:
        spec=study.spec("explain"),
    shell:
        script("explain.py")


rule aggregate_fit:
    """Rank the candidates and write the fit's tables."""
    input:
        answers=study.needs("aggregate_fit", "results/cache/{fit}/{digest}"),
    output:
        comparison="results/fits/{fit}/comparison.csv",
        estimates="results/fits/{fit}/estimates.csv",
        predictions="results/fits/{fit}/predictions.csv",
        observed="results/fits/{fit}/observed.csv",
        conditions="results/fits/{fit}/conditions.csv",
        differences="results/fits/{fit}/differences.csv",
        residuals="results/fits/{fit}/residuals.csv",
        fixed="results/fits/{fit}/fixed.csv",
        rates="results/fits/{fit}/rates.csv",
        fitness="results/fits/{fit}/fitness.csv",
        measurements="results/fits/{fit}/measurements.csv",
        curves="results/fits/{fit}/curves.csv",
        best_model="results/fits/{fit}/best_model.yaml",
        record="results/fits/{fit}/fit.json",
    log:
        "results/logs/fits/{fit}/tables.log",
    localrule: True
    conda:
        study.environment
    params:
        spec=study.spec("aggregate_fit"),
    shell:
        script("aggregate_fit.py")


# Write what differs between the conditions, and which processes can account for it.
use rule aggregate_fit as aggregate_explanations with:
    input:
        accounts=study.needs("aggregate_explanations", "results/cache/{explain}/{digest}"),
        fit=study.needs("aggregate_explanations", "results/fits/{fit}/{file}"),
    output:
        contrasts="results/fits/{fit}/contrasts.csv",
        consequences="results/fits/{fit}/consequences.csv",
        explanations="results/fits/{fit}/explanations.csv",
    log:
        "results/logs/fits/{fit}/explanations.log",
    params:
        spec=study.spec("aggregate_explanations"),


# Join the predictions of held-out centres.
use rule aggregate_fit as aggregate_validation with:
    input:
        checks=study.needs("aggregate_validation", "results/cache/validate/{digest}"),
        fit=study.needs("aggregate_validation", "results/fits/{fit}/{file}"),
    output:
        validation="results/fits/{fit}/validation.csv",
        validation_classes="results/fits/{fit}/validation_classes.csv",
        validation_centres="results/fits/{fit}/validation_centres.csv",
    log:
        "results/logs/fits/{fit}/validation.log",
    params:
        spec=study.spec("aggregate_validation"),


rule plot_fit:
    """Draw the data beside each candidate."""
    input:
        tables=study.needs("plot_fit", "results/fits/{fit}/{table}.csv"),
    output:
        png=report(
            "results/fits/{fit}/plots/{plot}.png",
            caption="../captions/caption.rst",
            category="Fits",
            subcategory="{fit}",
        ),
        pdf="results/fits/{fit}/plots/{plot}.pdf",
    log:
        "results/logs/fits/{fit}/plot_{plot}.log",
    wildcard_constraints:
        plot="|".join(name for name in captions() if name != "measurements"),
    localrule: True
    conda:
        study.environment
    params:
        spec=study.spec("plot_fit"),
        caption=study.caption("plot_fit", "plot"),
    shell:
        script("plot_fit.py")


# Draw all that was measured, as the report's main figure.
use rule plot_fit as plot_measurements with:
    input:
        tables=study.needs("plot_measurements", "results/fits/{fit}/{table}.csv"),
    output:
        png=report(
            "results/fits/{fit}/plots/{plot,measurements}.png",
            caption="../captions/caption.rst",
            category="Fits",
            subcategory="{fit}",
        ),
        pdf="results/fits/{fit}/plots/{plot,measurements}.pdf",
        svg="results/fits/{fit}/plots/{plot,measurements}.svg",
    params:
        spec=study.spec("plot_measurements"),
        caption=study.caption("plot_measurements", "plot"),
