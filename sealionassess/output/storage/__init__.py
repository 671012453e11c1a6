"""Run folders, and the files that are sent to workers."""
