# The benchmark. docs/internals/performance.md describes SIZES, ROWS and DOC.

.PHONY: bench
bench:
	@scripts/packages install build deb demo bench
	@$(MAKE) -s deb >/dev/null
	@$(AS_ROOT) tests/bench/run $(if $(SIZES),--sizes $(SIZES)) $(if $(ROWS),--rows $(ROWS)) \
		$(if $(DOC),--doc)

$(BUILD)/bench/%: $(BUILD)/obj/tests/bench/%.o $(COMMON)
	@mkdir -p $(@D)
	$(LINK) -pie $(COMMON_LIBS) $(PAM_LIBS)

$(BUILD)/bench/libnss_empty.so.2: $(BUILD)/obj/tests/bench/empty_module.o
	@mkdir -p $(@D)
	$(LINK) -shared
