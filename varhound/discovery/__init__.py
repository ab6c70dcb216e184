"""Maximal valid clusters of signatures, and the choice among them."""
