rule table1:
    """The top-level model, as the paper's Table 1."""
    input:
        none=study.needs("table1"),
    output:
        csv=report("results/tables/table1.csv", category="The paper"),
        tex="results/tables/table1.tex",
        record="results/tables/table1.json",
    log:
        "results/logs/table1.log",
    localrule: True
    conda:
        study.environment
    params:
        spec=study.spec("table1"),
    shell:
        script("table1.py")


rule claims:
    """Check each of the paper's claims, with its own parameters."""
    input:
        none=study.needs("claims"),
    output:
        csv=report("results/tables/claims.csv", category="The paper"),
        record="results/tables/claims.json",
    log:
        "results/logs/claims.log",
    localrule: True
    conda:
        study.environment
    params:
        spec=study.spec("claims"),
    shell:
        script("claims.py")


rule report:
    """Run the report's notebook into one page."""
    input:
        figures=study.needs("report", "results/figures/{file}"),
        tables=study.needs("report", "results/tables/{file}"),
        experiments=study.needs("report", "results/experiments/{experiment}/{file}"),
        fits=study.needs("report", "results/fits/{fit}/{file}"),
    output:
        page="results/report.html",
    log:
        "results/logs/report.log",
    localrule: True
    conda:
        study.environment
    params:
        spec=study.spec("report"),
    shell:
        script("report.py")
