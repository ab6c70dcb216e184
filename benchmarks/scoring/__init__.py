"""Score any caller's VCF against a set's truth.tsv. docs/data.md gives the rules and the figures."""
