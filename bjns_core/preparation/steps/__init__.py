"""The steps of preparation, one a file. `pipeline.py` gives their order."""
