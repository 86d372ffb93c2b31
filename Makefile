# make           builds the products and the manual into build/
# make install   installs them; docs/reference/install.md lists the variables
# make dist      makes the source archive
# make deb, make demo, make test, make lint   each first installs the packages it lacks

VERSION  := 0.2.0
RELEASED := 2026-12-24

CFLAGS ?= -O2 -g

ifdef SANITIZE
BUILD  ?= build/sanitize
PREFIX ?= /usr
endif
BUILD      ?= build
PREFIX     ?= /usr/local
MULTIARCH  ?= $(shell $(CC) -print-multiarch)
BINDIR     ?= $(PREFIX)/bin
LIBDIR     ?= $(PREFIX)/lib/$(MULTIARCH)
LIBEXECDIR ?= $(PREFIX)/libexec/userpool
DATADIR    ?= $(PREFIX)/share
MANDIR     ?= $(DATADIR)/man
DOCDIR     ?= $(DATADIR)/doc/userpool
ZSHDIR     ?= $(DATADIR)/zsh/site-functions
UNITDIR    ?= $(PREFIX)/lib/systemd/system
# libpam, pam-auth-update and AppArmor each look in one place, whatever the prefix.
PAMDIR        ?= $(dir $(firstword $(wildcard /usr/lib64/security/pam_unix.so) \
	/usr/lib/$(MULTIARCH)/security/))
PAMCONFIGSDIR ?= /usr/share/pam-configs
APPARMORDIR   ?= /etc/apparmor.d

# Headers of libpam that were unpacked rather than installed, so as to leave this machine's PAM be.
PAM_HEADERS := $(addprefix -isystem ,$(wildcard build/libpam/usr/include))

UP_CPPFLAGS := -I. $(PAM_HEADERS) -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 \
	-DUP_VERSION='"$(VERSION)"' -DUP_LIBEXEC_DIR='"$(LIBEXECDIR)"'
UP_CFLAGS := -std=c11 -Wall -Wextra -Wconversion -Wshadow -Wformat=2 -Wmissing-prototypes \
	-fPIC -fvisibility=hidden -fstack-protector-strong -fstack-clash-protection \
	-ffunction-sections -fdata-sections -fno-plt
UP_LDFLAGS := -Wl,-z,relro,-z,now,-z,noexecstack,--as-needed,--gc-sections
COMMON_LIBS := -lsqlite3 -ljansson -lsodium -linih -lutf8proc -lseccomp
CLI_LIBS = $(COMMON_LIBS) -lyaml
PAM_LIBS := -l:libpam.so.0

ifdef SANITIZE
VARIANT_FLAGS := -O1 -g -U_FORTIFY_SOURCE -fno-omit-frame-pointer -fsanitize=address,undefined \
	-fno-sanitize-recover=all
VARIANT_OBJECTS := $(BUILD)/obj/tests/harness/sanitizer_options.o
else ifeq ($(findstring _FORTIFY_SOURCE,$(CPPFLAGS) $(CFLAGS)),)
# Fortification needs the optimiser.
ifneq ($(filter-out -O0,$(lastword $(filter -O%,$(CFLAGS)))),)
# Before gcc 12, level 3 gives only a warning and level 2.
VARIANT_FLAGS := -U_FORTIFY_SOURCE \
	-D_FORTIFY_SOURCE=$(if $(filter 9% 10% 11%,$(shell $(CC) -dumpversion 2>/dev/null)),2,3)
endif
endif

COMPILE = $(CC) $(UP_CPPFLAGS) $(CPPFLAGS) $(UP_CFLAGS) $(CFLAGS) $(VARIANT_FLAGS)
LINK = $(CC) $(CFLAGS) $(VARIANT_FLAGS) $(UP_LDFLAGS) $(LDFLAGS) -o $@ $(filter %.o %.a,$^)
EXPORTS = -Wl,-z,defs,--version-script=$(filter %.map,$^)

objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(sort $(wildcard $(1))))
COMMON_OBJECTS := $(call objects,common/*/*.c)
CLI_OBJECTS    := $(call objects,userpool/*.c userpool/*/*.c)
WORKER_OBJECTS := $(call objects,pam_userpool/*/*.c pam_userpool/*/*/*.c)
FETCHER_OBJECTS := $(call objects,fetcher/*.c)
PAM_OBJECTS    := $(call objects,pam_userpool/*.c)
NSS_OBJECTS    := $(call objects,nss_userpool/*.c)
OWN_OBJECTS    := $(CLI_OBJECTS) $(WORKER_OBJECTS) $(FETCHER_OBJECTS) $(PAM_OBJECTS) $(NSS_OBJECTS)

COMMON   := $(BUILD)/libcommon.a
CLI      := $(BUILD)/userpool
WORKER   := $(BUILD)/userpool-worker
FETCHER  := $(BUILD)/userpool-fetcher
PAM      := $(BUILD)/pam_userpool.so
NSS      := $(BUILD)/libnss_userpool.so.2
MEMBERS  := $(BUILD)/libnss_userpool_members.so.2
PRODUCTS := $(CLI) $(WORKER) $(FETCHER) $(PAM) $(NSS) $(MEMBERS)

MAKEFLAGS += --no-print-directory --no-builtin-rules
IN_PARALLEL = $(if $(filter -j%,$(MAKEFLAGS)),,-j$(shell nproc))
# The package and the tests share one build, made for the paths that the package has.
AS_PACKAGED := BUILD=build/package PREFIX=/usr

.DELETE_ON_ERROR:
.PHONY: all install clean FORCE
all: $(PRODUCTS)

# A file whose time changes only when its text does.
quote = '$(subst ','\'',$(1))'
remember = @mkdir -p $(@D); text=$(call quote,$(1)); \
	[ "$$text" = "$$(cat $@ 2>/dev/null)" ] || printf '%s\n' "$$text" >$@

$(BUILD)/flags: FORCE
	$(call remember,$(COMPILE) $(UP_LDFLAGS) $(LDFLAGS))

$(BUILD)/objects: FORCE
	$(call remember,$(COMMON_OBJECTS) $(OWN_OBJECTS))

$(BUILD)/obj/%.o: %.c $(BUILD)/flags
	@mkdir -p $(@D)
	$(COMPILE) -MMD -MP -c -o $@ $<

$(BUILD)/%.a: $(BUILD)/objects
	rm -f $@
	$(AR) qcs $@ $(filter %.o,$^)

$(COMMON): $(COMMON_OBJECTS)

$(CLI): $(CLI_OBJECTS) $(VARIANT_OBJECTS) $(COMMON)
	$(LINK) -pie $(CLI_LIBS)

$(WORKER): $(WORKER_OBJECTS) $(VARIANT_OBJECTS) $(COMMON)
	$(LINK) -pie $(COMMON_LIBS)

$(FETCHER): $(FETCHER_OBJECTS) $(VARIANT_OBJECTS) $(COMMON)
	$(LINK) -pie $(COMMON_LIBS)

# A program in the build folder runs the fetcher that is beside it.
$(CLI) $(WORKER): | $(FETCHER)

# The modules load into other programs. "-z defs" fails the link if they come to need more than
# libc and libpam.
$(PAM): $(PAM_OBJECTS) $(VARIANT_OBJECTS) $(COMMON) pam_userpool/exports.map
	$(LINK) -shared $(EXPORTS) $(PAM_LIBS)

# Calls between files would be up to a tenth of a lookup, so the module and the reader are compiled
# again as one. clang would need a linker plugin for that.
AS_ONE = $(if $(findstring clang,$(shell $(CC) --version)),,-flto)
$(NSS): $(NSS_OBJECTS) $(VARIANT_OBJECTS) $(COMMON) nss_userpool/exports.map
	$(COMPILE) $(AS_ONE) $(UP_LDFLAGS) $(LDFLAGS) -o $@ $(NSS_OBJECTS:$(BUILD)/obj/%.o=%.c) \
		common/snapshot/reader.c $(VARIANT_OBJECTS) $(COMMON) \
		-shared $(EXPORTS) -Wl,-z,nodelete,-soname,$(@F)

$(MEMBERS): $(call objects,nss_userpool/members/*.c) $(NSS)
	$(COMPILE) $(UP_LDFLAGS) $(LDFLAGS) -o $@ $^ -shared -Wl,--no-as-needed,-soname,$(@F)

# make expands the whole recipe before it runs the first line.
WAS_INSTALLED = $(shell [ ! -e "$(DESTDIR)$(LIBEXECDIR)/userpool-worker" ] || echo yes)
install: all
	install -D -m 755 -t "$(DESTDIR)$(BINDIR)" $(CLI)
	install -D -m 755 -t "$(DESTDIR)$(LIBEXECDIR)" $(WORKER) $(FETCHER)
	install -D -m 644 -t "$(DESTDIR)$(PAMDIR)" $(PAM)
	install -D -m 644 -t "$(DESTDIR)$(LIBDIR)" $(NSS) $(MEMBERS)
	install -D -m 644 -t "$(DESTDIR)$(PAMCONFIGSDIR)" packaging/pam/*
	install -D -m 644 -t "$(DESTDIR)$(DATADIR)/userpool" packaging/sshd/* packaging/userpool.conf
	install -D -m 755 -t "$(DESTDIR)$(LIBEXECDIR)" packaging/userpool-setup*
	install -D -m 644 -t "$(DESTDIR)$(DATADIR)/userpool/aws" packaging/aws/*
	install -D -m 644 -t "$(DESTDIR)$(UNITDIR)" packaging/systemd/*
	for name in nameservice authentication; do install -D -m 644 packaging/apparmor/$$name \
		"$(DESTDIR)$(APPARMORDIR)/abstractions/$$name.d/userpool" || exit; done
	sed -i 's|@LIBEXECDIR@|$(LIBEXECDIR)|; s|@DATADIR@|$(DATADIR)|; s|@BINDIR@|$(BINDIR)|' \
		"$(DESTDIR)$(UNITDIR)"/userpool*.service "$(DESTDIR)$(LIBEXECDIR)"/userpool-setup*
	$(if $(WAS_INSTALLED),,"$(DESTDIR)$(LIBEXECDIR)/userpool-setup-settings" "$(DESTDIR)")
ifndef DESTDIR
	[ "$$(id -u)" != 0 ] || "$(LIBEXECDIR)/userpool-setup-user" || true
	[ "$$(id -u)" != 0 ] || { ldconfig && { "$(BINDIR)/userpool" migrate || true; }; }
	"$(LIBEXECDIR)/userpool-setup-apparmor"
	@echo "To turn logins from the pool on: $(LIBEXECDIR)/userpool-setup enable"
endif

clean:
	rm -rf $(BUILD)

include packaging/manual.mk packaging/dist.mk packaging/deb.mk
include tests/tests.mk tests/fuzz/fuzz.mk tests/bench/bench.mk
-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)
