"""What is estimated of each of many separate genes, and over them all."""
