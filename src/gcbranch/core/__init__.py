"""The mathematics: no files, no Snakemake, no matplotlib."""
