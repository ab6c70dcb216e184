"""Score one genome against a Genome in a Bottle truth, with truvari."""
