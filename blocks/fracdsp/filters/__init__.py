"""Running a design on samples: streams, whole records and noise."""
