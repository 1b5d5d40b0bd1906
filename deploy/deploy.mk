# Installation, the static agent and the Debian packages.

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
MANDIR ?= $(PREFIX)/share/man
DOCDIR ?= $(PREFIX)/share/doc/pdt-master
COMPLETIONDIR ?= $(PREFIX)/share/bash-completion/completions
UNITDIR ?= $(PREFIX)/lib/systemd/system
SYSUSERSDIR ?= $(PREFIX)/lib/sysusers.d
DATADIR ?= $(PREFIX)/share/pdt-dns
INSTALL ?= install
# The master and the role look for the static agent there, each from its own place.
AGENTDIR = $(shell dirname "$(BINDIR)")/lib/pdt-dns

MANUAL := $(patsubst docs/%,%,$(filter-out docs/man/%,$(wildcard docs/*.* docs/*/*)))
# The playbook, and the example alerts for a watch.
DATA := $(patsubst deploy/%,%,$(wildcard deploy/ansible/*.yml deploy/ansible/roles/*/*/* \
	deploy/prometheus/*))

.PHONY: install install-master install-agent uninstall static deb
install: install-master install-agent

# A program and its unit. Adds no user and starts nothing.
define install_program
$(INSTALL) -D -m 755 $(BUILD)/$(1) "$(DESTDIR)$(BINDIR)/$(1)"
$(INSTALL) -D -m 644 docs/man/$(1).1 "$(DESTDIR)$(MANDIR)/man1/$(1).1"
$(INSTALL) -D -m 644 deploy/completion/$(1).bash "$(DESTDIR)$(COMPLETIONDIR)/$(1)"
$(INSTALL) -D -m 644 deploy/$(1).sysusers "$(DESTDIR)$(SYSUSERSDIR)/$(1).conf"
sed 's|/usr/bin/$(1)|$(BINDIR)/$(1)|' deploy/systemd/$(2) | \
	$(INSTALL) -D -m 644 /dev/stdin "$(DESTDIR)$(UNITDIR)/$(2)"
endef

install-master: $(BUILD)/pdt-master
	$(call install_program,pdt-master,pdt-watch@.service)
	$(if $(STATIC_AGENT),$(INSTALL) -D -m 755 $(STATIC_AGENT) "$(DESTDIR)$(AGENTDIR)/pdt-agent-static")
	for file in $(DATA); do \
		$(INSTALL) -D -m 644 deploy/$$file "$(DESTDIR)$(DATADIR)/$$file" || exit; \
	done
	for page in $(MANUAL); do \
		$(INSTALL) -D -m 644 docs/$$page "$(DESTDIR)$(DOCDIR)/$$page" || exit; \
	done

install-agent: $(BUILD)/pdt-agent
	$(call install_program,pdt-agent,pdt-agent.service)

uninstall:
	for program in pdt-master pdt-agent; do \
		rm -f "$(DESTDIR)$(BINDIR)/$$program" "$(DESTDIR)$(MANDIR)/man1/$$program.1" \
			"$(DESTDIR)$(COMPLETIONDIR)/$$program" "$(DESTDIR)$(SYSUSERSDIR)/$$program.conf" || exit; \
	done
	rm -f "$(DESTDIR)$(UNITDIR)/pdt-watch@.service" "$(DESTDIR)$(UNITDIR)/pdt-agent.service"
	for page in $(MANUAL); do rm -f "$(DESTDIR)$(DOCDIR)/$$page" || exit; done
	for file in $(DATA); do rm -f "$(DESTDIR)$(DATADIR)/$$file" || exit; done
	rm -f "$(DESTDIR)$(AGENTDIR)/pdt-agent-static"
	for folder in "$(DESTDIR)$(DOCDIR)" "$(DESTDIR)$(DATADIR)" "$(DESTDIR)$(AGENTDIR)"; do \
		[ ! -d "$$folder" ] || find "$$folder" -type d -empty -delete || exit; \
	done

# Debian calls libuv's archive libuv_a.a, and describes it in a pkg-config file of its own.
STATIC_LIBUV = $(shell $(PKG_CONFIG) --exists libuv-static && echo libuv-static || echo libuv)

# `nodes --install` sends this agent, so it is built wherever it can be: not every system has the
# archives, and a sanitizer cannot be linked statically.
has_archive = $(filter /%,$(shell $(CC) -print-file-name=lib$(1).a 2>/dev/null))
STATIC_AGENT := $(if $(findstring -fsanitize,$(CFLAGS) $(LDFLAGS)),,$(and $(call has_archive,c),$(or \
	$(call has_archive,uv_a),$(call has_archive,uv)),$(or $(call has_archive,msgpackc),$(call \
	has_archive,msgpack-c)),$(BUILD)/pdt-agent-static))
all install-master: $(STATIC_AGENT)

# libuv refers to getpwuid_r, which would need glibc's shared modules. The agent never calls it.
static: $(BUILD)/pdt-agent-static
$(BUILD)/pdt-agent-static: $(call objects,$(AGENT_SOURCES) $(SHARED_SOURCES))
	$(filter-out -pie,$(LINK)) -static-pie -s -Wl,--gc-sections,--defsym=getpwuid_r=abort -o $@ $^ \
		$(shell $(PKG_CONFIG) --static --libs $(STATIC_LIBUV) $(MSGPACK)) $(LDLIBS)

VERSION = $(shell sed -n 's/.*PDT_VERSION "\(.*\)"/\1/p' common/version.h)
DEB_TREE = $(BUILD)/deb/pdt-dns

# Debian's tools want debian/ at the top, so they work on a copy. The changelog is made here, to
# keep the version in one place. The packages land in $(BUILD)/deb.
deb: master-libraries
	@command -v dh >/dev/null || \
		{ echo "Missing packages. On Debian: apt-get install debhelper build-essential" >&2; exit 1; }
	rm -rf $(BUILD)/deb
	mkdir -p $(DEB_TREE)/tests
	cp -R Makefile LICENSE common proto agent master docs deploy deploy/debian $(DEB_TREE)
	touch $(DEB_TREE)/tests/tests.mk
	cp deploy/*.sysusers $(DEB_TREE)/debian
	cp LICENSE $(DEB_TREE)/debian/copyright
	printf 'pdt-dns (%s) unstable; urgency=medium\n\n  * Release %s.\n\n -- %s  %s\n' \
		$(VERSION) $(VERSION) "$$(sed -n 's/^Maintainer: //p' deploy/debian/control)" \
		"$$(date -Ru -d @$${SOURCE_DATE_EPOCH:-$$(date +%s)})" >$(DEB_TREE)/debian/changelog
	cd $(DEB_TREE) && env -u MAKEFLAGS -u BUILD dpkg-buildpackage --build=binary --no-sign
