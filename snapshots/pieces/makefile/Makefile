# Written by create-erlang-app 1.1.0, whose --update renews this file and keeps your edits.
APP := shop
REBAR3 ?= rebar3
PREFIX ?= /usr/local

# The targets share _build, so they run one at a time even under make -j.
.NOTPARALLEL:
.PHONY: all test check escript release start stop shell install uninstall clean help

all: ## Compile
	$(REBAR3) compile

# rebar3 succeeds when it finds no tests, so the reports must show one. On a path beyond Latin-1,
# ct fails without --verbose, and cover after its table, which counts only with a min_coverage.
test: ## Run EUnit and Common Test, with coverage
	@rm -rf _build/test/cover _build/reports && mkdir -p _build/reports && touch _build/reports/began
	@EUNIT='{report, {eunit_surefire, [{dir, "_build/reports"}]}}' $(REBAR3) eunit --cover
	@QUIET=1 $(REBAR3) ct --cover $$(pwd -P | LC_ALL=C grep -q '[^ -~]' && echo --verbose)
	@grep -qs '<testcase' _build/reports/*.xml || \
		find . -name suite.summary -newer _build/reports/began -exec cat {} + | grep -q ',{[1-9]' || \
		{ echo 'No test ran.' >&2; exit 1; }
	@QUIET=1 $(REBAR3) cover --verbose || \
		! grep -qs '^[^%]*min_coverage' rebar.config rebar.config.script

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
	rm -rf _build/prod/rel
	$(REBAR3) as prod tar

start: all bin/$(APP) ## Start in the background; ARGS go to erl
	bin/$(APP) start $(ARGS)

stop: ## Stop, and wait until the process is gone
	bin/$(APP) stop

bin/$(APP):
	@echo 'There is no start script yet. Run: npx create-erlang-app add daemon' >&2; exit 1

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
