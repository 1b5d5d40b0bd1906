# Tests and linters.

SANITIZED := $(BUILD)/sanitized
SANITIZE := -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer

# Test programs link against an archive, so each takes only the modules it uses.
ARCHIVE := $(BUILD)/libpdt.a
$(ARCHIVE): $(call objects,$(filter-out %/main.c,$(SOURCES)))
	rm -f $@
	$(AR) rcs $@ $^

$(BUILD)/unit/%: tests/unit/%.c $(wildcard tests/unit/*.h) $(ARCHIVE)
	@mkdir -p $(@D)
	$(COMPILE) -Wall -pthread $(LDFLAGS) -o $@ $< $(ARCHIVE) $(MASTER_LIBS) -lcmocka

# A fuzz harness also runs as a plain test, over the inputs kept in tests/fuzz/corpus/NAME.
$(BUILD)/corpus/%: tests/fuzz/%.c tests/fuzz/run_corpus.c $(wildcard tests/fuzz/*.h) $(ARCHIVE)
	@mkdir -p $(@D)
	$(COMPILE) -Wall -pthread $(LDFLAGS) -o $@ $(filter %.c,$^) $(ARCHIVE) $(MASTER_LIBS)

$(SANITIZED)/%: FORCE
	$(MAKE) --no-print-directory BUILD=$(SANITIZED) SANITIZED=unused CFLAGS='$(SANITIZE)' WERROR=1 $@

.PHONY: FORCE
