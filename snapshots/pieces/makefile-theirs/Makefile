# Written by create-erlang-app 1.2.0, whose --update renews this file and keeps your edits.
APP := shop
REBAR3 ?= rebar3
PREFIX ?= /usr/local
REL = _build/prod/rel/mall

# The targets share _build, so they run one at a time even under make -j.
.NOTPARALLEL:
.PHONY: all test check escript release start stop shell install uninstall clean help

all: ## Compile
	$(REBAR3) compile

# EUnit's report crashes on some forms of eunit_tests, so a list there is taken on trust.
LISTED = grep -qs '^[^%]*eunit_tests' rebar.config
REPORT = {report, {eunit_surefire, [{dir, "_build/reports"}]}}

# rebar3 succeeds when it finds no tests, so the reports must show one. On a path beyond Latin-1,
# ct fails without --verbose, and cover after its table, which counts only with a min_coverage.
test: ## Run EUnit and Common Test, with coverage
	@rm -rf _build/test/cover _build/reports && mkdir -p _build/reports && touch _build/reports/began
	@$(LISTED) || export EUNIT='$(REPORT)'; $(REBAR3) eunit --cover
	@QUIET=1 $(REBAR3) ct --cover $$(pwd -P | LC_ALL=C grep -q '[^ -~]' && echo --verbose)
	@$(LISTED) || grep -qs '<testcase' _build/reports/*.xml || \
		find . -name suite.summary -newer _build/reports/began -exec cat {} + | grep -q ',{[1-9]' || \
		{ echo 'No test ran.' >&2; exit 1; }
	@QUIET=1 $(REBAR3) cover --verbose --min_coverage=80

check: test ## Run the tests, xref and Dialyzer
	$(REBAR3) dialyzer
	@# Without xref_checks in rebar.config, rebar3 xref would fail for every unused export.
	erl -noinput -pa _build/default/lib/*/ebin _build/default/checkouts/*/ebin -eval "\
		Found = [F || {_, [_ | _]} = F <- xref:d(\"_build/default/lib/$(APP)/ebin\")], \
		io:format(\"xref: ~p~n\", [Found]), halt(length(Found))"

escript: ## Build one executable file in _build/default/bin
	@grep -qs escript_ rebar.config || \
		{ echo 'There is no escript yet. Run: create-erlang-app add escript' >&2; exit 1; }
	$(REBAR3) escriptize

release: all ## Build a tarball with the Erlang runtime in _build/prod/rel
	rm -f $(REL)/*.tar.gz
	$(REBAR3) as prod tar

start: all bin/$(APP) ## Start in the background; ARGS go to erl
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

bin/$(APP):
	@echo 'There is no start script yet. Run: create-erlang-app add daemon' >&2; exit 1

shell: ## Open rebar3's shell; ARGS go to rebar3 shell
	$(REBAR3) shell $(ARGS)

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
	@# relx keeps the configuration among its boot files, and only our script looks in config/.
	cd "$(LIB)" && mkdir -p config && { [ ! -d libexec ] || cp -R releases/*/. config; } && \
		rm -rf config/*.boot config/*.rel config/*.script config/relup config/shipped
	@# In etc, the cookie that relx made up from the name would pass for a chosen one.
	cd "$(LIB)" && { [ ! -e config/vm.args ] || \
		grep -vxF -- '-setcookie 'mall releases/*/vm.args >config/vm.args; }
	tar -tzf $(REL)/*.tar.gz | cut -d/ -f1 | sort -u | \
		(cd "$(LIB)" && xargs chmod -R a+rX,go-w config)
	umask 022 && (cd "$(LIB)/config" && find . -type f) | while read -r file; do \
		[ -e "$(ETC)/$$file" ] || { mkdir -p "$(ETC)/$${file%/*}" && \
		cp "$(LIB)/config/$$file" "$(ETC)/$$file"; } || exit; done
	rm -rf "$(LIB)/config" && ln -s ../../etc/$(APP) "$(LIB)/config"
	ln -s ../lib/$(APP)/bin/mall "$(DESTDIR)$(PREFIX)/bin/$(APP)"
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

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z]+:.*## / { printf "  make %-10s %s\n", $$1, $$2 }' Makefile
