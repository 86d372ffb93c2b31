# The source archive: the latest commit, with an RPM spec in its top folder for "rpmbuild -tb".

ARCHIVE := build/userpool-$(VERSION).tar.gz

.PHONY: dist
dist: build/userpool.spec
	@[ -e .git ] || { echo "make dist needs a git checkout." >&2; false; }
	@git diff --quiet HEAD || echo "Changes that are not committed stay out of the archive." >&2
	git archive --prefix=userpool-$(VERSION)/ --add-file=$< --output=$(ARCHIVE) HEAD
	@echo "The archive is $(ARCHIVE)"

build/userpool.spec: packaging/rpm/userpool.spec.in Makefile
	@mkdir -p $(@D)
	sed "s/@VERSION@/$(VERSION)/; s/@RELEASED@/$$(LC_ALL=C date -d $(RELEASED) '+%a %b %d %Y')/" $< >$@
