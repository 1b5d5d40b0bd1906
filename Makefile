# `make` builds both programs and installs nothing. The other targets are in tests/tests.mk
# (test, lint, demo, docs, fuzz, bench, soak) and deploy/deploy.mk (install, static, deb).

BUILD ?= build
PKG_CONFIG ?= pkg-config
CFLAGS ?= -O2 -g

# msgpack-c renamed its pkg-config file after version 4.
MSGPACK := $(shell $(PKG_CONFIG) --exists msgpack-c 2>/dev/null && echo msgpack-c || echo msgpack)

# Each library as pkg-config-name:Debian-package.
AGENT_NEEDS := libuv:libuv1-dev $(MSGPACK):libmsgpack-dev
MASTER_NEEDS := $(AGENT_NEEDS) libssh2:libssh2-1-dev libcares:libc-ares-dev ldns:libldns-dev \
	sqlite3:libsqlite3-dev jansson:libjansson-dev libidn2:libidn2-dev libpsl:libpsl-dev \
	libcrypto:libssl-dev yaml-0.1:libyaml-dev zlib:zlib1g-dev
modules = $(foreach need,$(1),$(firstword $(subst :, ,$(need))))

AGENT_LIBS := $(shell $(PKG_CONFIG) --libs $(call modules,$(AGENT_NEEDS)) 2>/dev/null)
MASTER_LIBS := $(shell $(PKG_CONFIG) --libs $(call modules,$(MASTER_NEEDS)) 2>/dev/null)
LIBRARY_FLAGS := $(shell for module in $(call modules,$(MASTER_NEEDS)); do \
	$(PKG_CONFIG) --cflags $$module; done 2>/dev/null)

WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes \
	-Wformat=2 -Wvla -Wwrite-strings
# Fortify needs the optimiser, and a distribution may set its own level.
FORTIFY := $(if $(findstring _FORTIFY_SOURCE,$(CPPFLAGS) $(CFLAGS)),,$(if \
	$(filter-out -O0,$(filter -O%,$(CFLAGS))),-U_FORTIFY_SOURCE -D_FORTIFY_SOURCE=2))
BASE_FLAGS := -std=c11 -D_GNU_SOURCE -I. $(LIBRARY_FLAGS)
COMPILE = $(CC) $(BASE_FLAGS) $(FORTIFY) -fPIE -fstack-protector-strong $(CPPFLAGS) $(CFLAGS)
LINK = $(CC) $(CFLAGS) -pie -pthread -Wl,-z,relro,-z,now,--as-needed $(LDFLAGS)

SHARED_SOURCES := $(wildcard common/*.c proto/*.c)
AGENT_SOURCES := $(wildcard agent/*.c)
MASTER_SOURCES := $(wildcard master/*/*.c master/*/*/*.c master/*/*/*/*.c)
SOURCES := $(SHARED_SOURCES) $(AGENT_SOURCES) $(MASTER_SOURCES)
objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(1))

.PHONY: all clean agent-libraries master-libraries
all: $(BUILD)/pdt-master $(BUILD)/pdt-agent

$(BUILD)/pdt-master: $(call objects,$(MASTER_SOURCES) $(SHARED_SOURCES))
	$(LINK) -o $@ $^ $(MASTER_LIBS) $(LDLIBS)

$(BUILD)/pdt-agent: $(call objects,$(AGENT_SOURCES) $(SHARED_SOURCES))
	$(LINK) -o $@ $^ $(AGENT_LIBS) $(LDLIBS)

$(BUILD)/obj/%.o: %.c
	@mkdir -p $(@D)
	$(COMPILE) $(WARNINGS) $(if $(WERROR),-Werror) -MMD -MP -c -o $@ $<

# The assembler includes it, so the compiler's own list of dependencies lacks it.
$(call objects,master/report/html/html.c): master/report/html/style.css

$(call objects,$(AGENT_SOURCES) $(SHARED_SOURCES)): | agent-libraries
$(call objects,$(MASTER_SOURCES)): | master-libraries

define require
@missing=; \
command -v $(firstword $(CC)) >/dev/null || missing=" gcc libc6-dev"; \
command -v $(PKG_CONFIG) >/dev/null || missing="$$missing pkg-config"; \
for need in $(1); do \
	$(PKG_CONFIG) --exists $${need%:*} 2>/dev/null || missing="$$missing $${need#*:}"; \
done; \
[ -z "$$missing" ] || { echo "Missing packages. On Debian: apt-get install$$missing" >&2; exit 1; }
endef

agent-libraries: $(if $(filter-out %/pdt-agent static install-agent,$(or $(MAKECMDGOALS),all)),master-libraries)
	$(call require,$(AGENT_NEEDS))

master-libraries:
	$(call require,$(MASTER_NEEDS))

clean:
	rm -rf $(BUILD)

include tests/tests.mk
include deploy/deploy.mk
-include $(patsubst %.o,%.d,$(call objects,$(SOURCES)))
