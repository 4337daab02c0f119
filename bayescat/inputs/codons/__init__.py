"""Reading nucleotides as codons."""
