all:
	rebar3 compile

# PORTABLE and TARGET_ROOT count only on make's command line, since other tools use such variables.
given = $(if $(filter command,$(origin $1)),$($1))
BINARY_FLAGS = $(if $(filter-out 0 no false,$(call given,PORTABLE)),--portable) \
	$(if $(call given,TARGET_ROOT),--target-root "$(TARGET_ROOT)")

.PHONY: binary
binary: ## Build one file that needs no Erlang in _build/binary; PORTABLE=1 for any Linux
	rebar3 as tool do clean, escriptize
	escript scripts/binary.escript _build/tool/bin/till _build/binary/till \
		$(BINARY_FLAGS)

.PHONY: deb
deb: ## Build a Debian package in _build, from the files in debian/
	sh debian/build.sh
