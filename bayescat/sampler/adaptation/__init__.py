"""What warm-up tunes: step sizes, and how often each move is tried."""
