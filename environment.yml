# From the top of the checkout: conda env create -f environment.yml && conda activate gcbranch
name: gcbranch
channels:
  - conda-forge
  - bioconda
  - nodefaults
dependencies:
  - python>=3.11
  - fonttools>=4.22
  - jinja2>=3.1
  - jupytext>=1.16
  - markdown-it-py>=3
  - matplotlib>=3.9
  - numba>=0.63
  - numpy>=2.4
  - pandas>=2.3
  - pydantic>=2.11
  - pyyaml>=6
  - scipy>=1.16
  - snakemake>=9.27,<10
  - snakemake-executor-plugin-slurm>=2.8
  - xlrd>=2.0.1
  - pip
  - pip:
      - -e .
