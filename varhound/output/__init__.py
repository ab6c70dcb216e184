"""The files that a run hands to its user: VCF, tables, evidence BAM and per-sample figures.

All are made from one `callset.CallSet`. Only here do coordinates become 1-based.
"""
