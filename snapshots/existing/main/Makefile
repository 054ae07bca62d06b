# Written by create-erlang-app 1.1.0, whose --update renews this file and keeps your edits.
APP := demo
REBAR3 ?= rebar3
PREFIX ?= /usr/local

# The targets share _build, so they run one at a time even under make -j.
.NOTPARALLEL:
.PHONY: all test check escript start stop shell install uninstall clean help

all: ## Compile
	$(REBAR3) compile

# rebar3 succeeds when it finds no tests, so its report has the last word. On a path beyond
# Latin-1, ct fails without --verbose, and cover fails after it has printed its table, which
# counts only where a min_coverage is set.
test: ## Run EUnit and Common Test, with coverage
	@mkdir -p _build && rm -rf _build/test/cover
	{ $(REBAR3) eunit --cover && $(REBAR3) ct --cover --verbose || echo FAILED; } | \
		tee _build/test.log
	@! grep -q 'FAILED$$' _build/test.log
	@grep -Eq '[1-9][0-9]* (ok,|tests, 0 failures|tests passed)|Test passed' _build/test.log || \
		{ echo 'No test ran.' >&2; exit 1; }
	$(REBAR3) cover --verbose || ! grep -qs '^[^%]*min_coverage' rebar.config rebar.config.script

check: test ## Run the tests, xref and Dialyzer
	$(REBAR3) do xref, dialyzer

escript: ## Build one executable file in _build/default/bin
	$(REBAR3) escriptize

start: escript ## Build the escript and run it with ARGS
	exec _build/default/bin/$(APP) $(ARGS)

stop: ## Say how to stop it
	@echo 'Nothing runs in the background: Ctrl-C ends what make start began.'

shell: all ## Open an Erlang shell with the application started; ARGS go to erl
	erl -pa _build/default/lib/*/ebin _build/default/checkouts/*/ebin \
		-eval '{ok, _} = application:ensure_all_started($(APP))' $(ARGS)

install: escript ## Install the escript under PREFIX
	mkdir -p "$(DESTDIR)$(PREFIX)/bin"
	install -m 755 _build/default/bin/$(APP) "$(DESTDIR)$(PREFIX)/bin"

uninstall: ## Remove what was installed
	rm -f "$(DESTDIR)$(PREFIX)/bin/$(APP)"

clean: ## Remove everything that was built
	rm -rf _build

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z]+:.*## / { printf "  make %-10s %s\n", $$1, $$2 }' Makefile
