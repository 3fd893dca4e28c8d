"""Ties the context-dependent states of the phones into senones."""
