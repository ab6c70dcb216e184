"""The three mapping stages of the 2010 paper (section 5.1): screen, drop the concordant, list all hits."""
