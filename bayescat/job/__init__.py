"""Running a job: checking the request, the run loop, saving, progress and signals."""
