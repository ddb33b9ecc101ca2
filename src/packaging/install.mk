# install, uninstall and dist.

root = $(DESTDIR)$(PREFIX)
lib = $(DESTDIR)$(LIBDIR)
examples := $(filter-out %.npy,$(wildcard jobs/*.* jobs/*/*.*))
manuals := $(wildcard docs/*.md)

install: all
	install -Dm755 $(program) '$(root)/bin/fgdsweep'
	install -Dm755 $(library) '$(lib)/libfgdsweep.so.$(VERSION)'
	ln -sf libfgdsweep.so.$(VERSION) '$(lib)/libfgdsweep.so.$(ABI)'
	ln -sf libfgdsweep.so.$(ABI) '$(lib)/libfgdsweep.so'
	install -Dm644 -t '$(root)/include' include/fgdsweep.h include/fgdsweep_method.h
	{ printf 'prefix=%s\nlibdir=%s\nversion=%s\n' '$(PREFIX)' '$(LIBDIR)' $(VERSION) | sed 's/ /\\ /g' && \
	    cat src/packaging/fgdsweep.pc.in; } | install -Dm644 /dev/stdin '$(lib)/pkgconfig/fgdsweep.pc'
	install -Dm644 docs/fgdsweep.1 '$(root)/share/man/man1/fgdsweep.1'
	install -Dm644 src/packaging/completion.bash '$(root)/share/bash-completion/completions/fgdsweep'
	install -Dm644 -t '$(root)/share/doc/fgdsweep' $(manuals) CHANGELOG.md
	for file in $(examples); do install -Dm644 $$file '$(root)/share/fgdsweep/'$$file || exit; done

uninstall:
	rm -f '$(root)/bin/fgdsweep' '$(root)/include/fgdsweep.h' '$(root)/include/fgdsweep_method.h' \
	    '$(lib)/pkgconfig/fgdsweep.pc' \
	    $(foreach suffix,so so.$(ABI) so.$(VERSION),'$(lib)/libfgdsweep.$(suffix)') \
	    '$(root)/share/man/man1/fgdsweep.1' '$(root)/share/bash-completion/completions/fgdsweep' \
	    '$(root)/share/doc/fgdsweep/CHANGELOG.md' \
	    $(manuals:docs/%='$(root)/share/doc/fgdsweep/%') $(examples:%='$(root)/share/fgdsweep/%')
	for folder in '$(root)/share/fgdsweep' '$(root)/share/doc/fgdsweep'; do \
	    [ ! -d "$$folder" ] || find "$$folder" -type d -empty -delete; done

# .commit lets a build without git name its origin.
dist:
	@mkdir -p $(BUILD)/dist && echo '$(commit)' >$(BUILD)/dist/.commit
	tar -czf $(BUILD)/fgdsweep-$(VERSION).tar.gz --owner=0 --group=0 --sort=name \
	    --exclude=__pycache__ --transform 's,^,fgdsweep-$(VERSION)/,' \
	    Makefile README.md CHANGELOG.md .clang-format .clang-tidy .flake8 src include jobs tests docs \
	    results/reference -C $(BUILD)/dist .commit
