all:
	rebar3 compile

.PHONY: binary
binary: ## Build one file that runs without Erlang in _build/binary
	rebar3 as tool do clean, escriptize
	escript scripts/binary.escript _build/tool/bin/till _build/binary/till
