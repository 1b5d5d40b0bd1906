# Tests, linters, the demo and the benchmarks. docs/testing.md describes each target.

include tests/packages.mk

# Debian's Python modules belong to Debian's interpreter, which may not be first on PATH.
PYTHON ?= /usr/bin/python3
JOBS ?= $(shell nproc)
FUZZ_SECONDS ?= 60

# The libraries are looked up when make starts, so whatever follows an installation is a new make.
SUBMAKE = $(MAKE) --no-print-directory -s $(if $(filter -j%,$(MAKEFLAGS)),,-j$(JOBS))
IN_LAB = PDT_BUILD=$(BUILD) PYTHONPATH=tests $(PYTHON)

SANITIZED := $(BUILD)/sanitized
SANITIZE := -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer
MAKE_SANITIZED = $(SUBMAKE) BUILD=$(SANITIZED) SANITIZED=unused CFLAGS='$(SANITIZE)' WERROR=1

UNIT_TESTS := $(patsubst tests/%.c,%,$(wildcard tests/unit/test_*.c))
HARNESSES := $(patsubst tests/fuzz/%.c,%,$(wildcard tests/fuzz/fuzz_*.c))
SYSTEM_TESTS := $(wildcard tests/system/test_*.py)

.PHONY: released check test test-vm demo docs soak bench fuzz lint FORCE

# The releases, whose interfaces and stores must keep working. Without the git history, the tests
# that need their programs are skipped.
RELEASES := 662faca d0ccf04
KNOWN_RELEASES = $(foreach commit,$(RELEASES),$(if $(shell git cat-file -t $(commit) 2>/dev/null),$(commit)))

released:
	+$(if $(strip $(KNOWN_RELEASES)),$(SUBMAKE) $(KNOWN_RELEASES:%=build/released/%/build/pdt-master))

build/released/%/build/pdt-master:
	@mkdir -p build/released/$*
	git archive $* | tar -x -m -C build/released/$*
	+$(SUBMAKE) -C build/released/$* BUILD=build CFLAGS=-O0 WERROR= all

test: packages-TEST
	@echo "Building the programs and the tests"
	@+$(SUBMAKE) all released
	@+$(MAKE_SANITIZED) all $(addprefix $(SANITIZED)/,$(UNIT_TESTS) $(HARNESSES:%=corpus/%))
	@$(PYTHON) tests/tools/run_tests.py --jobs $(JOBS) --build $(BUILD) --sanitized $(SANITIZED) \
		--unit $(UNIT_TESTS:%=$(SANITIZED)/%) --corpus $(HARNESSES:%=$(SANITIZED)/corpus/%) \
		--system $(SYSTEM_TESTS)

# The inner loop. `make check ONLY=glue` runs just the tests that have that text in their names.
check: packages-CHECK
	@+$(SUBMAKE) all $(addprefix $(BUILD)/,$(UNIT_TESTS))
	@$(PYTHON) tests/tools/run_tests.py --jobs $(JOBS) --build $(BUILD) --only '$(ONLY)' \
		--unit $(UNIT_TESTS:%=$(BUILD)/%) --scenarios tests/system/test_cases.py

demo: packages-DEMO
	@echo "Building"
	@+$(SUBMAKE) all
	@$(IN_LAB) tests/tools/demo.py

# Renews what the manual takes from the program: the list of tags, and the output in the guides.
docs: packages-TEST
	@+$(SUBMAKE) all
	$(PYTHON) tests/tools/list_tags.py $(BUILD)/pdt-master >$(BUILD)/tags.md
	mv $(BUILD)/tags.md docs/reference/tags.md
	PDT_REWRITE=1 $(IN_LAB) -m pytest -q tests/system/test_guides.py

test-vm: packages-VM $(BUILD)/vm/disk
	@+$(SUBMAKE) all deb
	@$(IN_LAB) -m vm $(VM)

$(BUILD)/vm/disk: tests/vm/build-image.sh | packages-VM
	$< $(@D)

soak: PDT_SEED := $(or $(PDT_SEED),$(strip $(shell od -An -N4 -tu4 /dev/urandom)))
soak: packages-TEST
	@+$(SUBMAKE) all $(BUILD)/unit/test_safe_steps
	@echo "To make the same changes to answers again: make soak PDT_SEED=$(PDT_SEED)"
	PDT_SEED=$(PDT_SEED) $(IN_LAB) -m pytest -m soak tests/system

bench: packages-BENCH
	@+$(SUBMAKE) all
	@$(IN_LAB) -m bench $(BENCH)

# Test programs link against an archive, so each takes only the modules it uses.
ARCHIVE := $(BUILD)/libpdt.a
$(ARCHIVE): $(call objects,$(filter-out %/main.c,$(SOURCES)))
	rm -f $@
	$(AR) rcs $@ $^

LINK_TEST = mkdir -p $(@D) && $(COMPILE) -Wall -pthread $(LDFLAGS) -o $@ $(filter %.c,$^) \
	$(ARCHIVE) $(MASTER_LIBS)
TEST_HEADERS := $(wildcard tests/unit/*.h tests/fuzz/*.h)

$(BUILD)/unit/%: tests/unit/%.c $(TEST_HEADERS) $(ARCHIVE)
	$(LINK_TEST) -lcmocka

# A fuzz harness also runs as a plain test, over the inputs kept in tests/fuzz/corpus/NAME.
$(BUILD)/corpus/%: tests/fuzz/%.c tests/fuzz/run_corpus.c $(TEST_HEADERS) $(ARCHIVE)
	$(LINK_TEST)

$(BUILD)/libfuzzer/%: tests/fuzz/%.c $(TEST_HEADERS) $(ARCHIVE)
	$(LINK_TEST) -fsanitize=fuzzer

$(SANITIZED)/%: FORCE
	@+$(MAKE_SANITIZED) $@

# `make fuzz` runs each harness in turn, and `make fuzz_NAME` one. What they find stays in build/.
FUZZED := $(BUILD)/fuzz
FUZZ_FLAGS := $(SANITIZE) -fsanitize=fuzzer-no-link -DFUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION

.PHONY: $(HARNESSES) fuzzers
fuzz: $(HARNESSES)

fuzzers: packages-FUZZ
	@+$(SUBMAKE) BUILD=$(FUZZED) CC=clang CFLAGS='$(FUZZ_FLAGS)' $(HARNESSES:%=$(FUZZED)/libfuzzer/%)

$(HARNESSES): fuzzers
	@mkdir -p $(FUZZED)/inputs/$@
	$(FUZZED)/libfuzzer/$@ -max_total_time=$(FUZZ_SECONDS) -timeout=10 -verbosity=0 \
		-print_final_stats=1 -artifact_prefix=$(FUZZED)/$@- $(FUZZ_OPTIONS) \
		$(FUZZED)/inputs/$@ $(wildcard tests/fuzz/corpus/$@)

C_FILES = $(shell find agent common master proto tests -name '*.[ch]')
SHELL_SCRIPTS = $(shell grep -rlIE '^.!.*(/| )(ba)?sh$$|^. shellcheck shell=' .ci deploy tests \
	--exclude-dir=corpus --exclude='*.py' --exclude='*.j2')
LINTERS := lint-format lint-layout lint-python lint-shell lint-ansible lint-warnings lint-tidy

.PHONY: $(LINTERS)
lint: packages-LINT
	@+$(SUBMAKE) --keep-going --output-sync $(LINTERS)
	@echo "Lint is clean"

lint-format:
	clang-format --dry-run -Werror $(C_FILES)

lint-layout:
	$(PYTHON) tests/tools/check_layout.py

lint-python:
	$(PYTHON) -m flake8 .
	$(PYTHON) -m mypy --cache-dir $(BUILD)/mypy $(wildcard tests/lab tests/bench tests/tools tests/vm)

lint-shell:
	shellcheck $(SHELL_SCRIPTS)

# Ansible refuses to start on the non-blocking descriptors that a parallel make may hand it.
lint-ansible:
	cd deploy/ansible && { output=$$(ansible-lint --offline </dev/null 2>&1) || \
		{ echo "$$output"; false; }; }

lint-warnings:
	+$(SUBMAKE) BUILD=$(BUILD)/strict WERROR=1 all

lint-tidy:
	+$(SUBMAKE) $(patsubst %.c,$(BUILD)/tidy/%.ok,$(filter %.c,$(C_FILES)))

$(BUILD)/tidy/%.ok: %.c .clang-tidy
	@mkdir -p $(@D)
	$(CC) $(BASE_FLAGS) -MM -MP -MT $@ -MF $(@:.ok=.d) $<
	clang-tidy --quiet $< -- $(BASE_FLAGS) >$(@:.ok=.log) 2>&1 || { cat $(@:.ok=.log); false; }
	@touch $@

-include $(wildcard $(BUILD)/tidy/*/*.d $(BUILD)/tidy/*/*/*.d $(BUILD)/tidy/*/*/*/*.d \
	$(BUILD)/tidy/*/*/*/*/*.d)
