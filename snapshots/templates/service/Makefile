# Written by create-erlang-app 1.2.0, whose --update renews this file and keeps your edits.
# Checksum 33fb446a: config daemon escript layout=rebar3 release start=daemon supervised xrefChecks
APP := demo
REBAR3 ?= rebar3
PREFIX ?= /usr/local
REL = _build/prod/rel/$(APP)
STARTCTL = sh libexec/startctl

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
	@QUIET=1 $(REBAR3) cover --verbose || \
		! grep -qs '^[^%]*min_coverage' rebar.config rebar.config.script

check: test ## Run the tests, xref and Dialyzer
	$(REBAR3) do xref, dialyzer

escript: ## Build one executable file in _build/default/bin
	$(REBAR3) escriptize

release: all ## Build a tarball with the Erlang runtime in _build/prod/rel
	$(STARTCTL) clean $(REL)
	$(REBAR3) as prod tar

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

install: ## Install the release under PREFIX, keeping configuration and state
	$(STARTCTL) for-owner $(MAKE_COMMAND) --no-print-directory release
	$(STARTCTL) install $(APP) $(REL) "$(PREFIX)" "$(DESTDIR)"

uninstall: ## Remove what was installed, but not configuration and state
	$(STARTCTL) uninstall $(APP) "$(PREFIX)" "$(DESTDIR)"

clean: ## Remove everything that was built, but not the data of a release that ran there
	$(STARTCTL) clean _build $(REL)

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z]+:.*## / { printf "  make %-10s %s\n", $$1, $$2 }' Makefile
