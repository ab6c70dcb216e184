"""Selection: the fewest clusters that explain the fragments. `methods.select` is the way in."""

# Red-Black-Assignment is a problem of exactly two colours. Input checks read this without loading numpy.
TWO_SAMPLE_METHODS = frozenset({"ssc-flow", "ssc-f2"})
