"""The command `unirust`. It reads and writes files, and leaves all matching to SQL."""
