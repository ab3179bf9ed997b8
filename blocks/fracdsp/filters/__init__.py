"""Running a design on samples. The public names are `fracdsp.Filter` and `fracdsp.apply`."""
