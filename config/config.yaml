# The demo. The workflow simulates a small trio into results/simulated when these paths are asked for.
# For your own data, edit this file and samples.tsv, or pass another with --configfile. See README.md here.
# A relative path is relative to the file that names it.
reference: ../results/simulated/reference.fa
elements: ../results/simulated/elements.fa
genes: ../results/simulated/genes.gff3
samples: samples.tsv
outdir: ../results
