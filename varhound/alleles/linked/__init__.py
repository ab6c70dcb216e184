"""Events whose sites may lie anywhere in the genome, and so are read together once all parts are merged."""
