# This plain file came from create-erlang-app 1.3.0. It is yours to edit: no update touches it.
.NOTPARALLEL:
.PHONY: all test check start shell clean help

all: ## Compile
	rebar3 compile

test: ## Run the tests, with coverage
	rebar3 do eunit --cover, ct --cover, cover --verbose

check: test ## Run the tests, xref and Dialyzer
	rebar3 do xref, dialyzer

start: shell ## The same as make shell

shell: ## Open an Erlang shell with the application started
	rebar3 shell $(ARGS)

clean: ## Remove everything that was built
	rm -rf _build

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z]+:.*## / { printf "  make %-10s %s\n", $$1, $$2 }' Makefile
