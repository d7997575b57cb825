rule plot_figure:
    """Draw one of the paper's figures."""
    input:
        tables=study.needs("plot_figure", "results/experiments/{experiment}/{table}.csv"),
    output:
        png=report(
            "results/figures/{figure}.png", caption="../captions/caption.rst", category="The paper"
        ),
        pdf="results/figures/{figure}.pdf",
    log:
        "results/logs/figures/{figure}.log",
    localrule: True
    conda:
        study.environment
    params:
        spec=study.spec("plot_figure"),
        caption=study.caption("plot_figure", "figure"),
    shell:
        script("plot_figure.py")


rule plot_experiment:
    """Draw one of an experiment's default plots."""
    input:
        tables=study.needs("plot_experiment", "results/experiments/{experiment}/{table}.csv"),
    output:
        png=report(
            "results/experiments/{experiment}/plots/{plot}.png",
            caption="../captions/caption.rst",
            category="Experiments",
            subcategory="{experiment}",
        ),
        pdf="results/experiments/{experiment}/plots/{plot}.pdf",
    log:
        "results/logs/experiments/{experiment}/plot_{plot}.log",
    conda:
        study.environment
    resources:
        **study.resources("plot_experiment"),
    params:
        spec=study.spec("plot_experiment"),
        caption=study.caption("plot_experiment", "plot"),
    shell:
        script("plot_experiment.py")
