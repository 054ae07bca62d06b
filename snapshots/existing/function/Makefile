# Written by create-erlang-app 1.2.0, whose --update renews this file and keeps your edits.
# Checksum 372f52d3: config escript layout=rebar3 start=shell supervised xrefChecks
APP := demo
REBAR3 ?= rebar3

# The targets share _build, so they run one at a time even under make -j.
.NOTPARALLEL:
.PHONY: all test check escript start stop shell clean help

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

start: shell ## The same as make shell

stop: ## Say how to stop it
	@echo 'Nothing runs in the background: Ctrl-C ends what make start began.'

shell: all ## Open an Erlang shell with the application started; ARGS go to erl
	erl -pa _build/default/lib/*/ebin _build/default/checkouts/*/ebin \
		-config config/sys.config \
		-eval '{ok, _} = application:ensure_all_started($(APP))' $(ARGS)

clean: ## Remove everything that was built
	rm -rf _build

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z]+:.*## / { printf "  make %-10s %s\n", $$1, $$2 }' Makefile
