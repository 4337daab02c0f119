"""Ways to draw a new history from an old one, which the moves share.

Each returns log q(old | new) − log q(new | old), with times in branch length, or −∞ when there is
no proposal or no way back. On success the new history has its zones indexed.
"""
