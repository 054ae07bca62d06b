# Written by create-erlang-app 1.3.0, whose --update renews this file and keeps your edits.
# Checksum 1ae5745a: config daemon escript lacksEscript lacksScript layout=rebar3 release releaseName=mall start=daemon supervised
APP := shop
REBAR3 ?= rebar3
BASE_DIR = $(if $(REBAR_BASE_DIR),"$(REBAR_BASE_DIR)",_build)
PREFIX ?= /usr/local
REL = $(BASE_DIR)/prod/rel/mall
STARTCTL = sh libexec/startctl

# The targets share _build, so they run one at a time even under make -j.
.NOTPARALLEL:
.PHONY: all test check escript release start stop shell install uninstall clean help

all: ## Compile
	$(REBAR3) compile

test: ## Run the tests, with coverage; ONLY=MODULE or ONLY=MODULE:CASE runs one
	MIN_COVERAGE=80 \
	REBAR3="$(REBAR3)" escript scripts/test.escript ONLY='$(subst ','\'',$(value ONLY))'

check: test ## Run the tests, xref and Dialyzer
	$(REBAR3) dialyzer
	@# Without xref_checks in rebar.config, rebar3 xref would fail for every unused export.
	erl -noinput -pa $(BASE_DIR)/default/lib/*/ebin $(BASE_DIR)/default/checkouts/*/ebin -eval "\
		Found = [F || {_, [_ | _]} = F <- xref:d(code:lib_dir($(APP)) ++ \"/ebin\")], \
		io:format(\"xref: ~p~n\", [Found]), halt(length(Found))"

# What is shipped is built from clean, since rebar3 misses a source that has an older time.
OWN = checkouts $(addprefix lib/,.rebar3 $(APP) $(notdir $(wildcard apps/* lib/*)))
# rebar3 clean leaves the parser of a grammar in a subfolder, so that is made to look old.
PARSERS = $(shell find -L src apps lib _checkouts -name '*.erl' \
	-exec grep -lE '^-file.*(yeccpre|leexinc)' {} + 2>/dev/null)
AGE_PARSERS = $(if $(PARSERS),-touch -t 197001030000 $(PARSERS))

escript: ## Build one executable file in _build/default/bin
	@grep -qs escript_ rebar.config || \
		{ echo 'There is no escript yet. Run: create-erlang-app add escript' >&2; exit 1; }
	$(AGE_PARSERS)
	rm -rf $(OWN:%=$(BASE_DIR)/default/%) $(BASE_DIR)/default/bin/$(APP)
	$(REBAR3) do clean, escriptize
	@cd $(BASE_DIR)/default && find -L lib/*/priv checkouts/*/priv -name '*.so' 2>/dev/null | \
		sed 's/.*/Warning: an escript cannot load the NIF &. "add binary" brings make binary./' >&2

release: all ## Build a tarball with the Erlang runtime in _build/prod/rel
	rm -f $(REL)/*.tar.gz
	$(AGE_PARSERS)
	rm -rf $(OWN:%=$(BASE_DIR)/prod/%)
	$(STARTCTL) tarball $(REL) $(REBAR3) as prod do clean, tar

start: fresh ## Start in the background; ARGS go to erl
	bin/$(APP) start $(ARGS)

stop: ## Stop, and wait until the process is gone
	bin/$(APP) stop

.PHONY: restart load watch fresh outdate
restart: fresh ## Compile, then restart; ARGS go to erl
	bin/$(APP) restart $(ARGS)

load: fresh ## Compile, then load what has changed into the running node
	bin/$(APP) load

watch: bin/$(APP) ## Do that at each save, until Ctrl-C
	@exec bin/$(APP) _watch '$(MAKE_COMMAND) -s all' 'bin/$(APP) load'

# A build goes by file times, and would miss a save during the last one, or right after it.
fresh: bin/$(APP)
	@bin/$(APP) _build '$(MAKE_COMMAND) --no-print-directory all'

outdate: bin/$(APP)
	@bin/$(APP) _outdate

bin/$(APP):
	@echo 'There is no start script yet. Run: create-erlang-app add daemon' >&2; exit 1

shell: ## Open rebar3's shell; ARGS go to rebar3 shell
	$(REBAR3) shell $(ARGS)

install: ## Install the release under PREFIX; SYSCONFDIR moves its settings
	$(STARTCTL) for-owner $(MAKE_COMMAND) --no-print-directory release
	$(STARTCTL) install $(APP) $(REL) "$(PREFIX)" "$(DESTDIR)" "$(SYSCONFDIR)"

uninstall: ## Remove what was installed, but not configuration and state
	$(STARTCTL) uninstall $(APP) "$(PREFIX)" "$(DESTDIR)"

clean: ## Remove everything that was built, but not the data of a release that ran there
	$(STARTCTL) clean _build $(BASE_DIR)/default $(BASE_DIR)/test $(BASE_DIR)/prod

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z]+:.*## / { printf "  make %-10s %s\n", $$1, $$2 }' Makefile
