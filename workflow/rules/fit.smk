rule fit:
    """Fit one candidate model, with intervals."""
    input:
        unpack(plan.inputs("fit")),
    output:
        "results/cache/fit/{digest}",
    log:
        "results/logs/fit/{digest}.log",
    conda:
        ENVIRONMENT
    priority: plan.priority("fit")
    resources:
        mem_mb=plan.memory("fit"),
        runtime=plan.runtime("fit"),
    shell:
        command("fit")


rule validate:
    """Predict held-out centres from one fitted candidate."""
    input:
        unpack(plan.inputs("validate")),
    output:
        "results/cache/validate/{digest}",
    log:
        "results/logs/validate/{digest}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=plan.memory("validate"),
        runtime=plan.runtime("validate"),
    shell:
        command("validate")


rule aggregate_fit:
    """Rank the candidates and write the fit's tables."""
    input:
        unpack(plan.inputs("aggregate_fit")),
    output:
        [f"results/fits/{{fit}}/{name}" for name in FIT_FILES],
    log:
        "results/logs/fits/{fit}/tables.log",
    conda:
        ENVIRONMENT
    localrule: True
    shell:
        command("aggregate_fit")


rule aggregate_validation:
    """Join the predictions of held-out centres."""
    input:
        unpack(plan.inputs("aggregate_validation")),
    output:
        [f"results/fits/{{fit}}/{name}" for name in VALIDATION_FILES],
    log:
        "results/logs/fits/{fit}/validation.log",
    conda:
        ENVIRONMENT
    localrule: True
    shell:
        command("aggregate_validation")


rule plot_fit:
    """Draw the data beside each candidate."""
    input:
        unpack(plan.inputs("plot_fit")),
    output:
        report(
            "results/fits/{fit}/plots/{plot}.png",
            caption="../captions/caption.rst",
            category="Fits",
            subcategory="{fit}",
        ),
        "results/fits/{fit}/plots/{plot}.pdf",
    params:
        caption=caption("plot"),
    log:
        "results/logs/fits/{fit}/plot_{plot}.log",
    conda:
        ENVIRONMENT
    localrule: True
    shell:
        command("plot_fit")
