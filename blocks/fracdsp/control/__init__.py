"""The controller for a closed loop."""
