# The Debian package. debhelper works on a copy of packaging/debian, beside an installed tree.

DEB_SOURCE := $(BUILD)/deb
DEB := build/userpool_$(VERSION)_$(shell dpkg --print-architecture 2>/dev/null).deb

# Packages of other versions are removed, so that build/userpool_*.deb matches only this one.
.PHONY: deb
deb:
	@scripts/packages install build deb
	@rm -f $(filter-out $(DEB),$(wildcard build/userpool_*.deb))
	@$(MAKE) $(IN_PARALLEL) $(AS_PACKAGED) $(DEB)
	@echo "The package is $(DEB)"

$(DEB): $(PRODUCTS) $(PAGES) $(PICTURES) Makefile LICENSE $(TOP_PAGES) $(shell find packaging)
	rm -rf $(DEB_SOURCE)
	$(MAKE) -s install DESTDIR=$(DEB_SOURCE)/root ZSHDIR=/usr/share/zsh/vendor-completions
	rm $(DEB_SOURCE)/root/etc/userpool/userpool.conf
	cp -r packaging/debian $(DEB_SOURCE)
	{ cat LICENSE && echo && cat packaging/LICENSE.xxhash && echo && \
		cat packaging/LICENSE.zxcvbn; } >$(DEB_SOURCE)/debian/copyright
	sed -i "s/@VERSION@/$(VERSION)/; s/@BUILD_DEPENDS@/$$(scripts/packages depends build)/" \
		$(DEB_SOURCE)/debian/changelog $(DEB_SOURCE)/debian/control
	cd $(DEB_SOURCE) && env -u MAKEFLAGS -u DESTDIR DEB_RULES_REQUIRES_ROOT=no debian/rules binary
	mv $(BUILD)/$(@F) $@
