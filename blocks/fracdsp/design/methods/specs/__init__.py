"""Design from a specification: the demands, a fitter for each structure, and the search among them."""
