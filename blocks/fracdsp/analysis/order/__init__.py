"""The order that whitens a signal: the slope of its spectrum, and whether that is a straight line."""
