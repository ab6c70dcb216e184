"""The name that release 0.1 documented for varhound.alleles."""
