# The tests, the demo and the linters.

# tests/ has a folder for each of these, with the same name.
SOURCE_FOLDERS := common fetcher nss_userpool pam_userpool userpool packaging

UNIT_SOURCES := $(sort $(shell find $(wildcard $(SOURCE_FOLDERS:%=tests/%)) tests/support -name '*.c'))
UNIT_MAINS   := $(foreach file,$(UNIT_SOURCES),$(if $(filter test_%,$(notdir $(file))),$(file)))
UNITS        := $(UNIT_MAINS:tests/%.c=$(BUILD)/unit/%)
TOOLS        := $(patsubst tests/%.c,$(BUILD)/%,$(wildcard tests/tools/*.c))
UNIT_HELPERS := $(call objects,$(filter-out $(UNIT_MAINS),$(UNIT_SOURCES)))
TEST_OBJECTS := $(call objects,tests/*/*.c $(UNIT_SOURCES))

# Tests spend much of their time in PAM's delay after a refused login, so more test processes run
# than there are processors.
TEST_JOBS ?= $(shell echo $$((2 * $$(nproc) + 2)))
AS_ROOT = $(if $(filter 0,$(shell id -u)),,echo "A throwaway host needs root: using sudo."; \
	sudo --preserve-env=CC,CFLAGS,CPPFLAGS,LDFLAGS,THOROUGH$(KEPT_VARIABLES))

.PHONY: test faults demo test-programs test-objects
.SECONDARY: $(TEST_OBJECTS)

test:
	@scripts/packages install build deb demo test
	@scripts/cognito-local >/dev/null
	@echo "Building the package and the tests, plain and sanitized."
	@$(MAKE) -s deb >/dev/null
	@$(MAKE) -s $(IN_PARALLEL) $(AS_PACKAGED) test-programs fuzzers
	@$(MAKE) -s $(IN_PARALLEL) SANITIZE=1 all test-programs
	@$(AS_ROOT) /usr/bin/python3 -B -m pytest -q -n $(TEST_JOBS) $(or $(TESTS),tests)

.PHONY: test-aws
test-aws: KEPT_VARIABLES := ,AWS_ACCESS_KEY_ID,AWS_SECRET_ACCESS_KEY,AWS_SESSION_TOKEN
test-aws:
	@tests/against-aws
	@scripts/packages install build deb demo test
	@$(MAKE) -s deb >/dev/null
	@$(AS_ROOT) env PYTHONPATH=tests /usr/bin/python3 -B -m pytest -q -p harness.named_pool \
		tests/userpool/conformance --named-pool="$$POOL" --named-endpoint="$$ENDPOINT"

.PHONY: test-boot
test-boot:
	@scripts/packages install build deb demo test
	@$(MAKE) -s deb >/dev/null
	@$(AS_ROOT) /usr/bin/python3 -B -m pytest -v $(or $(TESTS),tests/boot)

.PHONY: test-clients
test-clients:
	@scripts/packages install build deb demo test
	@$(MAKE) -s deb >/dev/null
	@$(AS_ROOT) /usr/bin/python3 -B -m pytest -q -n $(TEST_JOBS) --dist loadgroup \
		$(or $(TESTS),tests/clients)

.PHONY: test-upgrade test-faults
test-upgrade:
	@scripts/packages install build deb
	@scripts/released-package >/dev/null
	@$(MAKE) test TESTS=tests/upgrade

test-faults:
	@$(MAKE) test TESTS=tests/faults

faults:
	@THOROUGH=1 $(MAKE) test TESTS=tests/faults

demo:
	@scripts/packages install build deb demo
	@echo "Building the package."
	@$(MAKE) -s deb >/dev/null
	@$(AS_ROOT) tests/demo

test-programs: $(UNITS) $(TOOLS)
test-programs: $(if $(SANITIZE),,$(BUILD)/clock_shim.so $(BUILD)/sanitizer_options.so \
	$(BUILD)/failing_memory.so)
test-objects: $(TEST_OBJECTS)

# A unit test links whatever it calls: the tests' helper files, and any part of the product.
$(BUILD)/libunit.a: $(UNIT_HELPERS) $(filter-out %/main.o,$(OWN_OBJECTS))

$(BUILD)/unit/%: $(BUILD)/obj/tests/%.o $(VARIANT_OBJECTS) $(BUILD)/libunit.a $(COMMON)
	@mkdir -p $(@D)
	$(LINK) -pie $(WRAPPED:%=-Wl,--wrap=%) $(COMMON_LIBS) $(PAM_LIBS) -lyaml -lcmocka

# The simulation of a login replaces each function that it defines with FAKE().
SIMULATION := $(wildcard tests/pam_userpool/login/simulation/*.c)
SIMULATED   = $(shell sed -n 's/^FAKE.\([a-z_]*\),.*/\1/p' $(SIMULATION))
$(BUILD)/unit/pam_userpool/login/test_machine: private WRAPPED = $(SIMULATED)

$(BUILD)/unit/nss_userpool/test_nss_lookups: | $(NSS)

# The NSS module is the only code that runs in threads, so only it is built for ThreadSanitizer.
$(BUILD)/tsan/test_nss_swaps: tests/nss_userpool/test_nss_swaps.c \
		$(wildcard tests/support/snapshot_fixture.* nss_userpool/*.[ch] common/snapshot/*.[ch]) \
		$(COMMON)
	@mkdir -p $(@D)
	$(COMPILE) -O1 -fsanitize=thread $(UP_LDFLAGS) $(LDFLAGS) -o $@ $(filter %.c %.a,$^) \
		$(COMMON_LIBS) -lcmocka

# A tool runs the fetcher that is beside it, so it works on a host without the package.
$(TOOLS): | $(BUILD)/tools/userpool-fetcher
$(BUILD)/tools/userpool-fetcher: $(FETCHER)
	@mkdir -p $(@D)
	ln -f $< $@

$(BUILD)/tools/%: $(BUILD)/obj/tests/tools/%.o $(VARIANT_OBJECTS) $(BUILD)/libunit.a $(COMMON)
	@mkdir -p $(@D)
	$(LINK) -pie $(COMMON_LIBS) $(PAM_LIBS)

$(BUILD)/tools/render: $(call objects,tests/tools/render.c userpool/output/*.c userpool/query/*.c) \
		$(VARIANT_OBJECTS) $(COMMON)
	@mkdir -p $(@D)
	$(LINK) -pie $(COMMON_LIBS) -lyaml

# The libraries that the harness preloads on a throwaway host.
$(BUILD)/%.so: tests/harness/%.c $(BUILD)/flags
	$(COMPILE) -DPRELOADED $(LDFLAGS) $(LOAD_ORDER) -shared -o $@ $<

$(BUILD)/sanitizer_options.so: private LOAD_ORDER := -Wl,-z,initfirst

# Each major version of LLVM formats and checks differently. Debian 12 and 13 both have this one.
CLANG_FORMAT := clang-format-19
CLANG_TIDY   := clang-tidy-19

LINTED = $(shell find $(wildcard $(SOURCE_FOLDERS) tests scripts .ci) -type f \
	-not -name '*.pyc' | sort)
scripts_in = $(shell awk 'FNR == 1 && /^\043!.*$(1)/ { print FILENAME } { nextfile }' $(LINTED))

.PHONY: lint lint-format lint-python lint-shell
lint:
	@scripts/packages install build deb lint
	@$(MAKE) $(IN_PARALLEL) --keep-going --output-sync lint-format lint-python lint-shell \
		$(addprefix tidy/,$(filter %.c,$(LINTED)))
	@echo "The linters found nothing."

lint-format:
	@$(CLANG_FORMAT) --dry-run --Werror $(filter %.c %.h,$(LINTED))

lint-python:
	@scripts/flake8 $(sort $(filter %.py,$(LINTED)) $(call scripts_in,python))

# ShellCheck 0.10 finds bashisms in the arguments of "test", which 0.9 finds only between [ and ].
lint-shell:
	@shellcheck $(call scripts_in,sh$$)
	@! grep -HnE '^([^#]*([;&|({!]|\<(if|elif|then|else|while|until|do)))?\s*\<test\s' \
		$(call scripts_in,sh$$) || { echo 'Write "[ ... ]" in place of "test ...".'; false; }

# The output is shown only on failure. On success it is a count of the warnings in system headers.
tidy/%: FORCE
	@found=$$($(CLANG_TIDY) --quiet $* -- $(UP_CPPFLAGS) -std=c11 2>&1) || { echo "$$found"; false; }
