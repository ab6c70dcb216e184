"""Sites that depth alone finds: from the segments of a genome, or from the runs of captured exons."""
