rule plot_figure:
    """Draw one of the paper's figures."""
    input:
        unpack(plan.inputs("plot_figure")),
    output:
        report(
            "results/figures/{figure}.png",
            caption="../captions/caption.rst",
            category="The paper",
        ),
        "results/figures/{figure}.pdf",
    params:
        caption=caption("figure"),
    log:
        "results/logs/figures/{figure}.log",
    conda:
        ENVIRONMENT
    localrule: True
    shell:
        command("plot_figure")


rule plot_experiment:
    """Draw one of an experiment's default plots."""
    input:
        unpack(plan.inputs("plot_experiment")),
    output:
        report(
            "results/experiments/{experiment}/plots/{plot}.png",
            caption="../captions/caption.rst",
            category="Experiments",
            subcategory="{experiment}",
        ),
        "results/experiments/{experiment}/plots/{plot}.pdf",
    params:
        caption=caption("plot"),
    log:
        "results/logs/experiments/{experiment}/plot_{plot}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=plan.memory("plot_experiment"),
        runtime=plan.runtime("plot_experiment"),
    shell:
        command("plot_experiment")
