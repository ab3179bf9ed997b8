"""Live streams over ZeroMQ, as gr-zeromq sends them."""
