"""A replica's state, unpacked for the moves to work on."""
