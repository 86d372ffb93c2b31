# The fuzzers. Each instruments only the sources that it tests, and links the rest uninstrumented.

FUZZ_CC ?= clang
FUZZ_SECONDS ?= 300
FUZZ_FLAGS := -O1 -g -fno-omit-frame-pointer -fsanitize=address,undefined -fno-sanitize-recover=all
FUZZERS := $(patsubst tests/fuzz/fuzz_%.c,$(BUILD)/fuzz/%,$(wildcard tests/fuzz/fuzz_*.c))

fuzzed = $(patsubst %.c,$(BUILD)/obj/fuzzed/%.o,$(wildcard $(1)))

.PHONY: fuzz fuzzers
.SECONDARY: $(call fuzzed,tests/fuzz/*.c common/base/*.c)

fuzz:
	@scripts/packages install build deb demo test
	@$(AS_ROOT) tests/fuzz/run --seconds $(FUZZ_SECONDS) $(TARGETS)

fuzzers: $(FUZZERS)

$(BUILD)/obj/fuzzed/%.o: %.c $(BUILD)/flags
	@mkdir -p $(@D)
	$(FUZZ_CC) $(UP_CPPFLAGS) -std=c11 $(FUZZ_FLAGS) -fsanitize=fuzzer-no-link $(RENAMED) -MMD -MP \
		-c -o $@ $<

$(BUILD)/fuzz/%: $(BUILD)/obj/fuzzed/tests/fuzz/fuzz_%.o $(BUILD)/libunit.a $(COMMON) \
		$(call fuzzed,tests/fuzz/fuzz.c common/base/text.c common/base/json.c common/base/file.c \
		common/base/error.c)
	@mkdir -p $(@D)
	$(FUZZ_CC) $(FUZZ_FLAGS) -fsanitize=fuzzer $(WRAPPED:%=-Wl,--wrap=%) -o $@ $(filter %.o,$^) \
		$(filter %.a,$^) $(COMMON_LIBS) $(PAM_LIBS) -lyaml -lcmocka

$(BUILD)/obj/fuzzed/common/base/error.o: private RENAMED := -Dup_alloc=fuzz_recycle_error_block

$(BUILD)/fuzz/snapshot:  $(call fuzzed,common/snapshot/reader.c)
$(BUILD)/fuzz/shorthand: $(call fuzzed,userpool/arguments/shorthand.c)
$(BUILD)/fuzz/query:     $(call fuzzed,userpool/query/*.c userpool/output/*.c)
$(BUILD)/fuzz/settings:  $(call fuzzed,common/config/*.c common/rules/mailbox.c common/rules/names.c)

$(BUILD)/fuzz/cognito: private WRAPPED := up_aws_call
$(BUILD)/fuzz/cognito: $(call fuzzed,common/aws/reply.c pam_userpool/backends/cognito/auth_flow.c \
	pam_userpool/backends/cognito/srp.c pam_userpool/backends/cognito/tokens.c)

$(BUILD)/fuzz/listings: private WRAPPED := up_aws_call up_sources_load
$(BUILD)/fuzz/listings: $(call fuzzed,common/aws/reply.c common/rules/names.c \
	$(patsubst %,common/rules/%.c,attributes group_record ssh_key user_record) \
	$(patsubst %,common/directory/%.c,replica groups users) \
	$(patsubst %,common/cognito/%.c,listing records target) \
	$(patsubst %,userpool/cognito/%.c,operations enumeration sync))

$(BUILD)/obj/fuzzed/pam_userpool/worker/main.o: private RENAMED := -Dmain=worker_main
$(BUILD)/fuzz/protocol: private WRAPPED := up_worker_connect up_login_run
$(BUILD)/fuzz/protocol: $(call fuzzed,common/wire/wire.c pam_userpool/login/context/conversation.c \
	pam_userpool/relay.c pam_userpool/worker/main.c pam_userpool/worker/outcome.c \
	common/base/transfer.c)

$(BUILD)/fuzz/login: private WRAPPED = $(SIMULATED)
$(BUILD)/fuzz/login: $(call fuzzed,$(SIMULATION) pam_userpool/login/*.c pam_userpool/login/*/*.c \
	pam_userpool/backends/*.c)

$(BUILD)/fuzz/ssh_keys: $(call fuzzed,common/rules/ssh_key*.c)

IMPORT_READERS := tests/fuzz/entries.c \
	$(patsubst %,userpool/import/%.c,decode entry fields findings read reading source spellings)
$(BUILD)/fuzz/import_list: $(call fuzzed,$(IMPORT_READERS) userpool/import/cells.c \
	userpool/import/table.c userpool/import/json_list.c)
$(BUILD)/fuzz/import_passwd: $(call fuzzed,$(IMPORT_READERS) userpool/import/host_files.c)

$(BUILD)/fuzz/fetcher_replies: private WRAPPED := up_process_start up_child_release
$(BUILD)/fuzz/fetcher_replies: $(call fuzzed,common/net/packet.c common/net/fetcher.c \
	common/net/http.c common/base/transfer.c)
