"""How the scorers `tables` and `network` learn. trainers.py is the way in."""
