import os

os.environ.setdefault("BAYESCAT_CORES", "1")  # so that a job's CPU time is all in one process
