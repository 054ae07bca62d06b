# Written by create-erlang-app 1.3.0, whose --update renews this file and keeps your edits.
# Checksum 88b54f18: config daemon escript layout=otp release start=daemon supervised
APP := demo
PREFIX ?= /usr/local
REL = _build/prod/rel/$(APP)
STARTCTL = sh libexec/startctl

# The targets share _build, so they run one at a time even under make -j.
.NOTPARALLEL:
.PHONY: all test check escript release start stop shell install uninstall clean help

all: ## Compile
	escript scripts/compile.escript $(APP) default

test: ## Run the tests, with coverage; ONLY=MODULE or ONLY=MODULE:CASE runs one
	escript scripts/compile.escript $(APP) test
	$(STARTCTL) with-settings escript scripts/test.escript ONLY='$(subst ','\'',$(value ONLY))'

check: test all ## Run the tests, xref and Dialyzer
	escript scripts/analyse.escript $(APP)

escript: all ## Build one executable file in _build/default/bin
	escript scripts/escriptize.escript $(APP)
	@cd _build/default && find -L lib/*/priv checkouts/*/priv -name '*.so' 2>/dev/null | \
		sed 's/.*/Warning: an escript cannot load the NIF &. "add binary" brings make binary./' >&2

release: all ## Build a tarball with the Erlang runtime in _build/prod/rel
	$(STARTCTL) clean $(REL)
	$(STARTCTL) tarball $(REL) escript scripts/release.escript $(APP)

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

shell: all ## Open an Erlang shell with the application started; ARGS go to erl
	$(STARTCTL) with-settings \
		erl -pa _build/default/lib/*/ebin _build/default/checkouts/*/ebin \
		-config config/sys.config \
		-eval '{ok, _} = application:ensure_all_started($(APP))' $(ARGS)

install: ## Install the release under PREFIX; SYSCONFDIR moves its settings
	$(STARTCTL) for-owner $(MAKE_COMMAND) --no-print-directory release
	$(STARTCTL) install $(APP) $(REL) "$(PREFIX)" "$(DESTDIR)" "$(SYSCONFDIR)"

uninstall: ## Remove what was installed, but not configuration and state
	$(STARTCTL) uninstall $(APP) "$(PREFIX)" "$(DESTDIR)"

clean: ## Remove everything that was built, but not the data of a release that ran there
	$(STARTCTL) clean _build $(REL)

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z]+:.*## / { printf "  make %-10s %s\n", $$1, $$2 }' Makefile
