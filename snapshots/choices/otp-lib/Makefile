# Written by create-erlang-app 1.3.0, whose --update renews this file and keeps your edits.
# Checksum 6d5811cb: layout=otp start=shell
APP := demo

# The targets share _build, so they run one at a time even under make -j.
.NOTPARALLEL:
.PHONY: all test check start stop shell clean help

all: ## Compile
	escript scripts/compile.escript $(APP) default

test: ## Run the tests, with coverage; ONLY=MODULE or ONLY=MODULE:CASE runs one
	escript scripts/compile.escript $(APP) test
	escript scripts/test.escript ONLY='$(subst ','\'',$(value ONLY))'

check: test all ## Run the tests, xref and Dialyzer
	escript scripts/analyse.escript $(APP)

start: shell ## The same as make shell

stop: ## Say how to stop it
	@echo 'Nothing runs in the background: Ctrl-C ends what make start began.'

shell: all ## Open an Erlang shell with the application started; ARGS go to erl
	erl -pa _build/default/lib/*/ebin _build/default/checkouts/*/ebin \
		-eval '{ok, _} = application:ensure_all_started($(APP))' $(ARGS)

clean: ## Remove everything that was built
	rm -rf _build

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z]+:.*## / { printf "  make %-10s %s\n", $$1, $$2 }' Makefile
