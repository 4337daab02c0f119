"""The pair HMM: its band, its tables, its traceback, and the node that it aligns against."""
