"""Which part has failed, given the signs: the Bayesian model of Hodoshima's thesis."""
