"""Many separate genes in one job."""
