"""Whole records: exact from the first sample to the last, and streamed in flat memory."""
