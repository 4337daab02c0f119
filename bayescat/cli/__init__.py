"""The two commands: thin wrappers over the library."""

import os

# Before NumPy is imported. Every rank would start threads, which only slow our small matrices.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
