# Written by create-erlang-app 1.2.0, whose --update renews this file and keeps your edits.
APP := demo
PREFIX ?= /usr/local
REL = _build/prod/rel/$(APP)
REMOVE_RELEASE = [ ! -d $(REL) ] || find $(REL)/. ! -name . -prune ! -name _run -exec rm -rf {} +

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
	$(REMOVE_RELEASE)
	escript scripts/release.escript $(APP)

start: all ## Start in the background; ARGS go to erl
	bin/$(APP) start $(ARGS)

stop: ## Stop, and wait until the process is gone
	bin/$(APP) stop

.PHONY: restart load watch outdate
restart: outdate all ## Compile, then restart; ARGS go to erl
	bin/$(APP) restart $(ARGS)

load: outdate all ## Compile, then load what has changed into the running node
	bin/$(APP) load

watch: bin/$(APP) ## Do that at each save, until Ctrl-C
	@exec bin/$(APP) _watch '$(MAKE_COMMAND) -s all' 'bin/$(APP) load'

# A build goes by file times, in whole seconds, and would miss a save right after the last one.
outdate: bin/$(APP)
	@bin/$(APP) _outdate

shell: all ## Open an Erlang shell with the application started; ARGS go to erl
	erl -pa _build/default/lib/*/ebin _build/default/checkouts/*/ebin \
		-config config/sys.config \
		-eval '{ok, _} = application:ensure_all_started($(APP))' $(ARGS)

# Under sudo, what the build writes goes back to the project's owner.
BUILD = trap '[ -O . ] || [ "$$(id -u)" != 0 ] || find _build $(wildcard rebar.lock) -user 0 \
	-exec chown -h $(OWNER) {} +' EXIT INT TERM; $(MAKE_COMMAND) --no-print-directory
OWNER = $(shell ls -dn . | awk '{ print $$3 ":" $$4 }')
LIB = $(DESTDIR)$(PREFIX)/lib/$(APP)
ETC = $(DESTDIR)$(PREFIX)/etc/$(APP)
UNITS = $(DESTDIR)$(PREFIX)/lib/systemd/system

install: ## Install the release under PREFIX, keeping configuration and state
	@$(BUILD) release uninstall
	umask 022 && mkdir -p "$(LIB)" "$(ETC)" "$(DESTDIR)$(PREFIX)/bin" && \
		tar -xzof $(REL)/*.tar.gz -C "$(LIB)"
	tar -tzf $(REL)/*.tar.gz | cut -d/ -f1 | sort -u | \
		(cd "$(LIB)" && xargs chmod -R a+rX,go-w config)
	umask 022 && (cd "$(LIB)/config" && find . -type f) | while read -r file; do \
		[ -e "$(ETC)/$$file" ] || { mkdir -p "$(ETC)/$${file%/*}" && \
		cp "$(LIB)/config/$$file" "$(ETC)/$$file"; } || exit; done
	rm -rf "$(LIB)/config" && ln -s ../../etc/$(APP) "$(LIB)/config"
	ln -s ../lib/$(APP)/bin/$(APP) "$(DESTDIR)$(PREFIX)/bin/$(APP)"
	[ ! -e config/$(APP).service ] || { umask 022 && mkdir -p "$(UNITS)" && \
		sed 's|/usr/local|$(subst &,\&,$(subst %,%%,$(PREFIX)))|' config/$(APP).service \
		>"$(UNITS)/$(APP).service"; }

uninstall: ## Remove what was installed, but not configuration and state
	rm -rf "$(LIB)/bin" "$(LIB)"/erts-* "$(LIB)/lib" "$(LIB)/libexec"
	rm -rf "$(LIB)/releases" "$(LIB)/config"
	rm -f "$(DESTDIR)$(PREFIX)/bin/$(APP)" "$(UNITS)/$(APP).service"
	@rmdir "$(LIB)" 2>/dev/null || true

clean: ## Remove everything that was built
	@# A release that was started where it was built has its data there.
	for path in _build _build/* _build/prod/*; do [ -d $(REL)/_run ] && case $(REL)/ in \
		"$$path"/*) continue ;; esac; rm -rf "$$path"; done
	$(REMOVE_RELEASE)

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z]+:.*## / { printf "  make %-10s %s\n", $$1, $$2 }' Makefile
