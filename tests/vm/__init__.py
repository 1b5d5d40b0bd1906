"""`make test-vm`: the role, the packages and the units under a real systemd, in QEMU."""
