# Snakemake finds this through the `profiles` link beside the Snakefile.
scheduler: greedy # several times faster than the default on many small jobs
max-checksum-file-size: 0 # receipts tell what is outdated, so checksums would only cost time
# All but `source-cache`, which Snakemake would keep in a home folder that may not be writable.
shared-fs-usage: [input-output, persistence, software-deployment, software-deployment-cache, sources, storage-local-copies]
