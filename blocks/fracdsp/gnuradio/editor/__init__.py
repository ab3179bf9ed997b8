"""Installing the blocks in GNU Radio Companion. It works without importing GNU Radio."""
