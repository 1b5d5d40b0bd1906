"""Sound zones, one change to one answer, and real validators to say what that does."""
