"""pdt-master beside its peers, in one lab. See docs/testing.md."""
