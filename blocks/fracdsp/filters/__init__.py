"""Running a design on samples: the stream core, its runners and kernels, and tags."""
