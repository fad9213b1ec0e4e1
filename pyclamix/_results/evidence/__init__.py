"""Whether clusters are groups, a continuum or noise, and how a result says so."""
