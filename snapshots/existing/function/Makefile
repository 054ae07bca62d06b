# Written by create-erlang-app 1.3.0, whose --update renews this file and keeps your edits.
# Checksum 161e31ac: config escript layout=rebar3 start=shell supervised xrefChecks
APP := demo
REBAR3 ?= rebar3
BASE_DIR = $(if $(REBAR_BASE_DIR),"$(REBAR_BASE_DIR)",_build)

# The targets share _build, so they run one at a time even under make -j.
.NOTPARALLEL:
.PHONY: all test check escript start stop shell clean help

all: ## Compile
	$(REBAR3) compile

test: ## Run the tests, with coverage; ONLY=MODULE or ONLY=MODULE:CASE runs one
	REBAR3="$(REBAR3)" escript scripts/test.escript ONLY='$(subst ','\'',$(value ONLY))'

check: test ## Run the tests, xref and Dialyzer
	$(REBAR3) do xref, dialyzer

# What is shipped is built from clean, since rebar3 misses a source that has an older time.
OWN = checkouts $(addprefix lib/,.rebar3 $(APP) $(notdir $(wildcard apps/* lib/*)))
# rebar3 clean leaves the parser of a grammar in a subfolder, so that is made to look old.
PARSERS = $(shell find -L src apps lib _checkouts -name '*.erl' \
	-exec grep -lE '^-file.*(yeccpre|leexinc)' {} + 2>/dev/null)
AGE_PARSERS = $(if $(PARSERS),-touch -t 197001030000 $(PARSERS))

escript: ## Build one executable file in _build/default/bin
	$(AGE_PARSERS)
	rm -rf $(OWN:%=$(BASE_DIR)/default/%) $(BASE_DIR)/default/bin/$(APP)
	$(REBAR3) do clean, escriptize
	@cd $(BASE_DIR)/default && find -L lib/*/priv checkouts/*/priv -name '*.so' 2>/dev/null | \
		sed 's/.*/Warning: an escript cannot load the NIF &. "add binary" brings make binary./' >&2

start: shell ## The same as make shell

stop: ## Say how to stop it
	@echo 'Nothing runs in the background: Ctrl-C ends what make start began.'

shell: all ## Open an Erlang shell with the application started; ARGS go to erl
	erl -pa $(BASE_DIR)/default/lib/*/ebin $(BASE_DIR)/default/checkouts/*/ebin \
		-config config/sys.config \
		-eval '{ok, _} = application:ensure_all_started($(APP))' $(ARGS)

clean: ## Remove everything that was built
	rm -rf _build $(BASE_DIR)/default $(BASE_DIR)/test $(BASE_DIR)/prod

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z]+:.*## / { printf "  make %-10s %s\n", $$1, $$2 }' Makefile
