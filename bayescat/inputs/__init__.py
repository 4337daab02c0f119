"""Sequences, alphabets and configuration, checked before anything is compiled or written."""
