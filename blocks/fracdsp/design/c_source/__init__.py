"""One C99 file that runs a filter in single precision, with no heap and no library."""
