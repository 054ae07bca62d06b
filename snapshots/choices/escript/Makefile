# Written by create-erlang-app 1.2.0, whose --update renews this file and keeps your edits.
# Checksum 8c115276: config escript layout=rebar3 start=escript supervised xrefChecks
APP := demo
REBAR3 ?= rebar3
PREFIX ?= /usr/local

# The targets share _build, so they run one at a time even under make -j.
.NOTPARALLEL:
.PHONY: all test check escript start stop shell install uninstall clean help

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
	@QUIET=1 $(REBAR3) cover --verbose || \
		! grep -qs '^[^%]*min_coverage' rebar.config rebar.config.script

check: test ## Run the tests, xref and Dialyzer
	$(REBAR3) do xref, dialyzer

escript: ## Build one executable file in _build/default/bin
	$(REBAR3) escriptize

start: escript ## Build the escript and run it with ARGS
	exec _build/default/bin/$(APP) --config config/sys.config $(ARGS)

stop: ## Say how to stop it
	@echo 'Nothing runs in the background: Ctrl-C ends what make start began.'

shell: all ## Open an Erlang shell with the application started; ARGS go to erl
	erl -pa _build/default/lib/*/ebin _build/default/checkouts/*/ebin \
		-config config/sys.config \
		-eval '{ok, _} = application:ensure_all_started($(APP))' $(ARGS)

INSTALLED = $(DESTDIR)$(PREFIX)/bin/$(APP)
OWNER = $(shell ls -dn . | awk '{ print $$3 ":" $$4 }')

# Under sudo, what the build writes goes back to the project's owner. The rename spares the
# installed version a full disk.
install: ## Install the escript under PREFIX
	@trap '[ -O . ] || [ "$$(id -u)" != 0 ] || find _build $(wildcard rebar.lock) -user 0 \
		-exec chown -h $(OWNER) {} +' EXIT INT TERM; $(MAKE_COMMAND) --no-print-directory escript
	umask 022 && mkdir -p "$(DESTDIR)$(PREFIX)/bin"
	install -m 755 _build/default/bin/$(APP) "$(INSTALLED).new" || { rm -f "$(INSTALLED).new"; false; }
	mv -f "$(INSTALLED).new" "$(INSTALLED)"

uninstall: ## Remove what was installed
	rm -f "$(INSTALLED)"

clean: ## Remove everything that was built
	rm -rf _build

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z]+:.*## / { printf "  make %-10s %s\n", $$1, $$2 }' Makefile
