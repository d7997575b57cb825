# From the top of the checkout: conda env create -f environment.yml && conda activate gcbranch
name: gcbranch
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - charset-normalizer>=3.3
  - emcee>=3.1.5
  - jinja2>=3.1
  - jupytext>=1.16
  - markdown-it-py>=3
  - matplotlib-base>=3.9
  - numba>=0.64
  - numpy>=2.4
  - openpyxl>=3.1
  - pandas>=2.3
  - pydantic>=2.11
  - pyyaml>=6
  - scipy>=1.16
  - xlrd>=2.0.1
  - pip
  - pip: # conda-forge has no Snakemake
      - snakemake[reports]>=9.27,<10
      - snakemake-executor-plugin-slurm>=2.8
      - -e .
