"""From a selected cluster to a variant: exact breakpoints, and what was inserted."""
