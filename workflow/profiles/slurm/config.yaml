# snakemake --profile workflow/profiles/slurm, or: gcbranch run --profile slurm
# The rules estimate each job's memory and time, and double both at each retry.
executor: slurm
jobs: 200
retries: 2
latency-wait: 60
rerun-incomplete: true
# Your site may need:
# default-resources:
#   slurm_account: my_account
#   slurm_partition: short
