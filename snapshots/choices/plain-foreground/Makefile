# This plain file came from create-erlang-app 1.3.0. It is yours to edit: no update touches it.
.NOTPARALLEL:
.PHONY: all test check escript release start stop shell clean help

all: ## Compile
	rebar3 compile

test: ## Run the tests, with coverage
	rm -rf Mnesia.tests@scratch
	rebar3 do eunit --cover, ct --cover, cover --verbose

check: test ## Run the tests, xref and Dialyzer
	rebar3 do xref, dialyzer

escript: ## Build one executable file in _build/default/bin
	rebar3 escriptize

release: ## Build a tarball with the Erlang runtime in _build/prod/rel
	rm -rf _build/prod
	rebar3 as prod tar

start: all ## Run in the foreground; ARGS go to erl
	exec bin/demo foreground $(ARGS)

stop: ## Stop, and wait until the process is gone
	bin/demo stop

shell: ## Open an Erlang shell with the application started
	rebar3 shell $(ARGS)

clean: ## Remove everything that was built
	rm -rf _build

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z]+:.*## / { printf "  make %-10s %s\n", $$1, $$2 }' Makefile
