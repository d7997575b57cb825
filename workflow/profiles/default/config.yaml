# Snakemake finds this through the `profiles` link beside the Snakefile.
scheduler: greedy # several times faster than the default on many small jobs
max-checksum-file-size: 0 # receipts decide what is stale; Snakemake's checksums must not overrule them
quiet: [reason] # it is always the same: the job's specification changed
