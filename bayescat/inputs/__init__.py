"""Users' files, read and checked before anything is compiled or written."""
