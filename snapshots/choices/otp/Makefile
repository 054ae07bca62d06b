# Written by create-erlang-app 1.1.0, whose --update renews this file and keeps your edits.
APP := demo
PREFIX ?= /usr/local

# The targets share _build, so they run one at a time even under make -j.
.NOTPARALLEL:
.PHONY: all test check escript release start stop shell install uninstall clean help

all: ## Compile
	escript scripts/compile.escript $(APP) default

test: ## Run EUnit and Common Test, with coverage
	escript scripts/compile.escript $(APP) test
	escript scripts/test.escript $(APP)

check: test all ## Run the tests, xref and Dialyzer
	escript scripts/analyse.escript $(APP)

escript: all ## Build one executable file in _build/default/bin
	escript scripts/escriptize.escript $(APP)

release: all ## Build a tarball with the Erlang runtime in _build/prod/rel
	rm -rf _build/prod/rel
	escript scripts/release.escript $(APP)

start: all ## Start in the background; ARGS go to erl
	bin/$(APP) start $(ARGS)

stop: ## Stop, and wait until the process is gone
	bin/$(APP) stop

shell: all ## Open an Erlang shell with the application started; ARGS go to erl
	erl -pa _build/default/lib/*/ebin _build/default/checkouts/*/ebin \
		-config config/sys.config \
		-eval '{ok, _} = application:ensure_all_started($(APP))' $(ARGS)

LIB = $(DESTDIR)$(PREFIX)/lib/$(APP)
ETC = $(DESTDIR)$(PREFIX)/etc/$(APP)
UNITS = $(DESTDIR)$(PREFIX)/lib/systemd/system

install: release uninstall ## Install the release under PREFIX, keeping configuration and state
	mkdir -p "$(LIB)" "$(ETC)" "$(DESTDIR)$(PREFIX)/bin"
	tar -xzof _build/prod/rel/$(APP)/*.tar.gz -C "$(LIB)"
	(cd "$(LIB)/config" && find . -type f) | while read -r file; do [ -e "$(ETC)/$$file" ] || \
		{ mkdir -p "$(ETC)/$${file%/*}" && cp "$(LIB)/config/$$file" "$(ETC)/$$file"; } || exit; done
	rm -rf "$(LIB)/config" && ln -s ../../etc/$(APP) "$(LIB)/config"
	ln -s ../lib/$(APP)/bin/$(APP) "$(DESTDIR)$(PREFIX)/bin/$(APP)"
	[ ! -e config/$(APP).service ] || { mkdir -p "$(UNITS)" && \
		sed 's|/usr/local|$(subst &,\&,$(subst %,%%,$(PREFIX)))|' config/$(APP).service \
		>"$(UNITS)/$(APP).service"; }

uninstall: ## Remove what was installed, but not configuration and state
	rm -rf "$(LIB)/bin" "$(LIB)"/erts-* "$(LIB)/lib" "$(LIB)/libexec"
	rm -rf "$(LIB)/releases" "$(LIB)/config"
	rm -f "$(DESTDIR)$(PREFIX)/bin/$(APP)" "$(UNITS)/$(APP).service"
	@rmdir "$(LIB)" 2>/dev/null || true

clean: ## Remove everything that was built
	rm -rf _build

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z]+:.*## / { printf "  make %-10s %s\n", $$1, $$2 }' Makefile
