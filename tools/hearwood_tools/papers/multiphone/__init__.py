"""Voice search with multi-phone units: its trainer, its comparison with HMMs, and a view of its models."""
