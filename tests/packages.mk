# The Debian packages that each target installs if they are missing.

BUILD_PACKAGES := gcc libc6-dev pkg-config \
	$(foreach need,$(MASTER_NEEDS),$(lastword $(subst :, ,$(need))))
DEMO_PACKAGES := $(BUILD_PACKAGES) iproute2 mount nftables nsd openssh-client openssh-server \
	python3 python3-cryptography python3-dnspython
LAB_PACKAGES := $(DEMO_PACKAGES) bind9 bind9-dnsutils knot unbound
ZONE_TOOLS := bind9-utils knot-dnssecutils ldnsutils
TEST_PACKAGES := $(LAB_PACKAGES) $(ZONE_TOOLS) dropbear-bin faketime libcmocka-dev procps \
	python3-jsonschema python3-msgpack python3-pytest sqlite3 strace
CHECK_PACKAGES := $(BUILD_PACKAGES) iproute2 libcmocka-dev mount python3 python3-cryptography \
	python3-dnspython python3-jsonschema python3-msgpack python3-pytest
LINT_PACKAGES := $(BUILD_PACKAGES) ansible-lint clang-format clang-tidy flake8 libcmocka-dev \
	mypy python3-cryptography python3-dnspython shellcheck
FUZZ_PACKAGES := $(BUILD_PACKAGES) clang libclang-rt-dev llvm
BENCH_PACKAGES := $(LAB_PACKAGES) $(ZONE_TOOLS) openssl pssh python3-msgpack time zonemaster-cli
VM_PACKAGES := $(DEMO_PACKAGES) ansible-core build-essential debhelper e2fsprogs mmdebstrap \
	qemu-system-x86
# The tests that need one of these last are skipped without it.
CI_PACKAGES := $(TEST_PACKAGES) $(LINT_PACKAGES) ansible-core build-essential chromium debhelper \
	curl dnsviz fakeroot jq lintian man-db prometheus sudo systemd zonemaster-cli

# `make packages-DEMO`, and so on.
packages-%:
	@tests/tools/install-packages.sh $(sort $($*_PACKAGES))

# `make bare-DEMO GOAL=demo`, and so on: makes GOAL with all other packages hidden.
bare-%: packages-%
	@+$(PYTHON) tests/tools/only_packages.py make $(sort $($*_PACKAGES)) -- \
		make --no-print-directory $(GOAL)

.PHONY: user-namespaces
$(addprefix packages-,DEMO CHECK TEST BENCH VM CI): user-namespaces
user-namespaces:
	@$(if $(shell unshare --map-root-user --net --mount --pid --fork echo allowed 2>/dev/null),:,$(error \
		The lab needs user namespaces, which this machine or container forbids; see docs/testing.md))
