# Written by create-erlang-app 1.3.0, whose --update renews this file and keeps your edits.
# Checksum 470eec47: binary escript layout=rebar3 start=escript xrefChecks
APP := demo
REBAR3 ?= rebar3
BASE_DIR = $(if $(REBAR_BASE_DIR),"$(REBAR_BASE_DIR)",_build)
PREFIX ?= /usr/local

# The targets share _build, so they run one at a time even under make -j.
.NOTPARALLEL:
.PHONY: all test check escript start stop shell install uninstall clean help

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
	@[ "$(MAKECMDGOALS)" != binary ] || exit 0; \
		cd $(BASE_DIR)/default && find -L lib/*/priv checkouts/*/priv -name '*.so' 2>/dev/null | \
		sed 's/.*/Warning: an escript cannot load the NIF &. Use make binary./' >&2

# PORTABLE and TARGET_ROOT count only on make's command line, since other tools use such variables.
given = $(if $(filter command,$(origin $1)),$($1))
BINARY_FLAGS = $(if $(filter-out 0 no false,$(call given,PORTABLE)),--portable) \
	$(if $(call given,TARGET_ROOT),--target-root "$(TARGET_ROOT)")

.PHONY: binary
binary: escript ## Build one file that needs no Erlang in _build/binary; PORTABLE=1 for any Linux
	escript scripts/binary.escript $(BASE_DIR)/default/bin/$(APP) $(BASE_DIR)/binary/$(APP) \
		$(BINARY_FLAGS)

start: escript ## Build the escript and run it with ARGS
	exec $(BASE_DIR)/default/bin/$(APP) $(ARGS)

stop: ## Say how to stop it
	@echo 'Nothing runs in the background: Ctrl-C ends what make start began.'

shell: all ## Open an Erlang shell with the application started; ARGS go to erl
	erl -pa $(BASE_DIR)/default/lib/*/ebin $(BASE_DIR)/default/checkouts/*/ebin \
		-eval '{ok, _} = application:ensure_all_started($(APP))' $(ARGS)

INSTALLED = $(DESTDIR)$(PREFIX)/bin/$(APP)
OWNER = $(shell ls -dn . | awk '{ print $$3 ":" $$4 }')

# Under sudo, what the build writes goes back to the project's owner. The rename spares the
# installed version a full disk.
install: ## Install the escript under PREFIX
	@trap '[ -O . ] || [ "$$(id -u)" != 0 ] || find $(BASE_DIR) $(wildcard rebar.lock) -user 0 \
		-exec chown -h $(OWNER) {} +' EXIT INT TERM; $(MAKE_COMMAND) --no-print-directory escript
	umask 022 && mkdir -p "$(DESTDIR)$(PREFIX)/bin"
	install -m 755 $(BASE_DIR)/default/bin/$(APP) "$(INSTALLED).new" || \
		{ rm -f "$(INSTALLED).new"; false; }
	mv -f "$(INSTALLED).new" "$(INSTALLED)"

uninstall: ## Remove what was installed
	rm -f "$(INSTALLED)"

clean: ## Remove everything that was built
	rm -rf _build $(BASE_DIR)/default $(BASE_DIR)/test $(BASE_DIR)/prod

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z]+:.*## / { printf "  make %-10s %s\n", $$1, $$2 }' Makefile
