"""Simulated sets: variants are planted in real sequence, and the haplotypes that carry them are sequenced.

A set follows from its seed, so a change to the order of random draws changes every set and its published figures.
"""
