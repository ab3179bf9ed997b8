"""How coefficients are found: a module for each family, and the fitter and series that they share."""
