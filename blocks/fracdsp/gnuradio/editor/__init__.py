"""Installing the blocks in GNU Radio Companion, and serving it. It works without importing GNU Radio."""
