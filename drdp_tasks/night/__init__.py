"""The work of each nightly stage, on the files in the run's folder."""
