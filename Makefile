VERSION := 0.1.0

PREFIX     ?= /usr/local
MULTIARCH  ?= $(shell $(CC) -print-multiarch)
LIBEXECDIR ?= $(PREFIX)/libexec/userpool

CFLAGS ?= -O2 -g

ifdef SANITIZE
BUILD ?= build/sanitize
override CFLAGS += -O1 -fno-omit-frame-pointer -fsanitize=address,undefined -fno-sanitize-recover=all
PROGRAM_EXTRAS = $(BUILD)/obj/tests/harness/sanitizer_options.o
# Linked as two shared libraries, UBSan would ignore log_path.
PROGRAM_LDFLAGS = -static-libubsan
endif
BUILD ?= build

# Headers of libpam that were unpacked rather than installed, so as to leave this machine's PAM be.
PAM_HEADERS := $(addprefix -isystem ,$(wildcard build/libpam/usr/include))

UP_CPPFLAGS := -I. $(PAM_HEADERS) -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 \
	-DUP_VERSION='"$(VERSION)"' -DUP_LIBEXEC_DIR='"$(LIBEXECDIR)"'
UP_CFLAGS := -std=c11 -Wall -Wextra -Wconversion -Wshadow -Wformat=2 -Wmissing-prototypes \
	-fPIC -fvisibility=hidden -fstack-protector-strong -fstack-clash-protection \
	-ffunction-sections -fdata-sections
UP_LDFLAGS := -Wl,-z,relro,-z,now,-z,noexecstack,--as-needed,--gc-sections
COMMON_LIBS := -lsqlite3 -ljansson -lsodium -linih

objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(wildcard $(1)))
LINK = $(CC) $(CFLAGS) $(UP_LDFLAGS) $(LDFLAGS) -o $@

COMMON := $(BUILD)/libcommon.a
CLI    := $(BUILD)/userpool
WORKER := $(BUILD)/userpool-worker
PAM    := $(BUILD)/pam_userpool.so
NSS    := $(BUILD)/libnss_userpool.so.2

.PHONY: all clean
all: $(CLI) $(WORKER) $(PAM) $(NSS)

$(BUILD)/obj/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(UP_CPPFLAGS) $(CPPFLAGS) $(UP_CFLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<

$(COMMON): $(call objects,common/*/*.c)
	rm -f $@
	$(AR) qcs $@ $^

$(CLI): $(call objects,userpool/*.c userpool/*/*.c) $(COMMON)
	$(LINK) -pie $^ $(COMMON_LIBS) -lyaml -lutf8proc

$(WORKER): $(call objects,pam_userpool/worker/*.c) $(COMMON)
	$(LINK) -pie $^ $(COMMON_LIBS) -lutf8proc

# The modules load into other programs. "-z defs" fails the link if they come to need more than
# libc and libpam.
$(PAM): $(call objects,pam_userpool/*.c) $(COMMON) pam_userpool/exports.map
	$(LINK) -shared -Wl,-z,defs,--version-script=$(filter %.map,$^) $(filter-out %.map,$^) \
		-l:libpam.so.0

$(NSS): $(call objects,nss_userpool/*.c) $(COMMON) nss_userpool/exports.map
	$(LINK) -shared -Wl,-z,defs,-z,nodelete,-soname,$(@F),--version-script=$(filter %.map,$^) \
		$(filter-out %.map,$^)

# A unit test links whatever it calls: the other files of tests/unit, and any part of the product.
$(BUILD)/libunit.a: $(filter-out $(call objects,tests/unit/test_*.c),$(call objects,tests/unit/*.c \
		userpool/*.c userpool/*/*.c pam_userpool/*.c pam_userpool/*/*.c nss_userpool/*.c))
	@mkdir -p $(@D)
	rm -f $@
	$(AR) qcs $@ $(filter-out %/main.o,$^)

$(BUILD)/unit/%: $(BUILD)/obj/tests/unit/%.o $(PROGRAM_EXTRAS) $(BUILD)/libunit.a $(COMMON)
	@mkdir -p $(@D)
	$(LINK) -pie $(PROGRAM_LDFLAGS) $^ $(COMMON_LIBS) -lyaml -lutf8proc -lcmocka -l:libpam.so.0

$(BUILD)/tools/%: $(BUILD)/obj/tests/tools/%.o $(PROGRAM_EXTRAS) $(COMMON)
	@mkdir -p $(@D)
	$(LINK) -pie $(PROGRAM_LDFLAGS) $^ $(COMMON_LIBS) -lutf8proc -l:libpam.so.0

$(BUILD)/clock_shim.so: $(BUILD)/obj/tests/harness/clock_shim.o
	$(LINK) -shared $^

.SECONDARY:

tidy/%:
	@clang-tidy --quiet $* -- $(UP_CPPFLAGS) -std=c11

clean:
	rm -rf $(BUILD)

-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)
