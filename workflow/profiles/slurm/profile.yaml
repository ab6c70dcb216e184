# varhound run my.yaml --workflow-profile slurm. It needs snakemake-executor-plugin-slurm. See docs/cluster.md.
executor: slurm
jobs: 200
local-cores: 2
retries: 2
keep-going: true
rerun-incomplete: true
latency-wait: 60
scheduler: greedy
group-components:
  - dealing=8
  - discovery=8
  - genotypes=16
# As an argument of sbatch, a `$` in a path would go through a shell.
slurm-pass-command-as-script: true
