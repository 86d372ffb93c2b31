# The Debian package. debhelper works on a copy of packaging/debian, beside an installed tree.

DEB_SOURCE := $(BUILD)/deb

.PHONY: deb
deb:
	@scripts/packages install build deb
	@$(MAKE) $(IN_PARALLEL) $(AS_PACKAGED) build/package/deb.done
	@echo "The package is" build/userpool_$(VERSION)_*.deb

$(BUILD)/deb.done: $(PRODUCTS) $(PAGES) $(PICTURES) Makefile LICENSE $(shell find packaging)
	rm -rf $(DEB_SOURCE) build/userpool_*.deb
	$(MAKE) -s install DESTDIR=$(DEB_SOURCE)/root ZSHDIR=/usr/share/zsh/vendor-completions
	cp -r packaging/debian $(DEB_SOURCE)
	{ cat LICENSE && echo && cat packaging/LICENSE.xxhash; } >$(DEB_SOURCE)/debian/copyright
	sed -i "s/@VERSION@/$(VERSION)/; s/@BUILD_DEPENDS@/$$(scripts/packages depends build)/" \
		$(DEB_SOURCE)/debian/changelog $(DEB_SOURCE)/debian/control
	cd $(DEB_SOURCE) && env -u MAKEFLAGS -u DESTDIR DEB_RULES_REQUIRES_ROOT=no debian/rules binary
	mv $(BUILD)/userpool_*.deb build
	touch $@
