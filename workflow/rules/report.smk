rule table1:
    """The top-level model, as the paper's Table 1."""
    input:
        unpack(plan.inputs("table1")),
    output:
        report("results/tables/table1.csv", category="The paper"),
        "results/tables/table1.tex",
    log:
        "results/logs/table1.log",
    conda:
        ENVIRONMENT
    localrule: True
    shell:
        command("table1")


rule claims:
    """Check each of the paper's claims, with its own parameters."""
    input:
        unpack(plan.inputs("claims")),
    output:
        report("results/tables/claims.csv", category="The paper"),
    log:
        "results/logs/claims.log",
    conda:
        ENVIRONMENT
    localrule: True
    shell:
        command("claims")


rule report:
    """Run the report's notebook into one page."""
    input:
        unpack(plan.inputs("report")),
    output:
        "results/report.html",
    log:
        "results/logs/report.log",
    conda:
        ENVIRONMENT
    localrule: True
    message:
        "Writing {output}"
    shell:
        command("report")
