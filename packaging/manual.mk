# The manual pages, made from docs/ and the table of commands, and the shells' completions.

MANUAL := $(BUILD)/manual
PAGES  := $(patsubst packaging/manual/%.md,$(MANUAL)/%,$(wildcard packaging/manual/*.md))
DOCS   := $(wildcard docs/*.md docs/*/*.md)
# These are installed beside the index of docs/, so the links between the two folders are rewritten.
TOP_PAGES := CHANGELOG.md CONTRIBUTING.md SECURITY.md
PICTURES := $(wildcard docs/*.svg docs/*.png docs/*/*.svg docs/*/*.png)
FILL_IN = sed -i 's|@DOCDIR@|$(DOCDIR)|; s|@LIBEXECDIR@|$(LIBEXECDIR)|'

.PHONY: manual install-manual
all: manual
install: install-manual
manual: $(PAGES)

$(MANUAL)/commands: $(call objects,packaging/manual/commands.c) \
		$(filter-out %/main.o,$(CLI_OBJECTS)) $(VARIANT_OBJECTS) $(COMMON)
	@mkdir -p $(@D)
	$(LINK) -pie $(CLI_LIBS)

$(MANUAL)/commands.md: $(MANUAL)/commands
	$< >$@

$(PAGES): $(MANUAL)/%: packaging/manual/%.md packaging/manual/to-man.awk $(MANUAL)/commands.md $(DOCS)
	awk -v version=$(VERSION) -v date=$(RELEASED) -v build=$(BUILD) \
		-f packaging/manual/to-man.awk $< >$@

install-manual: manual
	for page in $(notdir $(PAGES)); do \
		target="$(DESTDIR)$(MANDIR)/man$${page##*.}/$$page"; \
		install -D -m 644 $(MANUAL)/$$page "$$target" && $(FILL_IN) "$$target" || exit; \
	done
	for file in $(patsubst docs/%,%,$(DOCS) $(PICTURES)); do \
		install -D -m 644 docs/$$file "$(DESTDIR)$(DOCDIR)/$$file" || exit; \
	done
	install -m 644 $(TOP_PAGES) "$(DESTDIR)$(DOCDIR)"
	sed -i 's|](docs/|](|g; s|](\.\./|](|g' "$(DESTDIR)$(DOCDIR)"/*.md
	install -D -m 644 packaging/completions/userpool.bash \
		"$(DESTDIR)$(DATADIR)/bash-completion/completions/userpool"
	install -D -m 644 -t "$(DESTDIR)$(ZSHDIR)" packaging/completions/_userpool
	install -D -m 644 -t "$(DESTDIR)$(DATADIR)/fish/vendor_completions.d" \
		packaging/completions/userpool.fish
