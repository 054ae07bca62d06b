%% Loads guarded copies of their modules. A copy has another name, so only the guard can reach it,
%% and the modules themselves are never loaded.
-module(recorder_loader).

-export([read/1, load/1, load/3, lookup/1, guarded/2, compile/2]).

%% Most of this code runs for less time than optimising it would take.
-define(OPTIONS, [
    binary,
    return_errors,
    export_all,
    no_bool_opt,
    no_bsm_opt,
    no_copt,
    no_postopt,
    no_recv_opt,
    no_share_opt,
    no_ssa_opt
]).

-type forms() :: [tuple()].
-type problem() :: missing | no_debug_info | on_load | cannot_compile.

%% A test would run a module's on_load function, which is how NIFs are loaded too.
-spec read(module()) -> {ok, forms()} | {error, problem()}.
read(Module) ->
    case recorder_beams:is_theirs(Module) andalso recorder_beams:forms(Module) of
        {ok, Forms} ->
            case [Function || {attribute, _, on_load, Function} <- Forms] of
                [] -> {ok, Forms};
                _ -> {error, on_load}
            end;
        {error, Problem} ->
            {error, Problem};
        false ->
            {error, missing}
    end.

-spec load(module()) -> ok | {error, problem()}.
load(Module) ->
    case read(Module) of
        {ok, Forms} -> load(Module, Forms, [Form || {function, _, _, _, _} = Form <- Forms]);
        {error, _} = Error -> failed(Module, Error)
    end.

%% Loads Functions in place of those in Forms.
-spec load(module(), forms(), forms()) -> ok | {error, problem()}.
load(Module, Forms, Functions) ->
    Copy = list_to_atom("guarded " ++ integer_to_list(erlang:unique_integer([positive]))),
    case compile(Copy, guarded(Forms, Functions)) of
        ok ->
            Exports = maps:from_keys(recorder_beams:exports(Module), true),
            persistent_term:put({?MODULE, Module}, {loaded, Copy, Exports});
        error ->
            failed(Module, {error, cannot_compile})
    end.

failed(Module, Error) ->
    persistent_term:put({?MODULE, Module}, Error),
    Error.

-spec lookup(module()) -> {loaded, module(), map()} | {error, problem()} | not_loaded.
lookup(Module) ->
    persistent_term:get({?MODULE, Module}, not_loaded).

%% Forms has the records, imports and local functions that Functions refer to.
-spec guarded(forms(), forms()) -> forms().
guarded(Forms, Functions) ->
    Own = [{Name, Arity} || {function, _, Name, Arity, _} <- Functions],
    Others = [
        {function, Anno, Name, Arity, []}
     || {function, Anno, Name, Arity, _} <- Forms, not lists:member({Name, Arity}, Own)
    ],
    Attributes = [
        Form
     || {attribute, _, Name, _} = Form <- Forms, lists:member(Name, [module, record, import])
    ],
    Expanded = erl_expand_records:module(Attributes ++ Others ++ Functions, []),
    [recorder_rewrite:function(Form) || {function, _, _, _, [_ | _]} = Form <- Expanded].

-spec compile(module(), forms()) -> ok | error.
compile(Name, Functions) ->
    Head = [{attribute, 0, module, Name}, {attribute, 0, compile, {no_auto_import, bifs()}}],
    case compile:noenv_forms(Head ++ Functions, ?OPTIONS) of
        {ok, Name, Beam} ->
            {module, Name} = code:load_binary(Name, "", Beam),
            ok;
        _ ->
            error
    end.

%% With none imported, a call that the rewriting missed does not compile. But then erl_lint would
%% refuse is_record/3 in a guard, even with its module, and each use of a record there has one.
bifs() ->
    [{F, A} || {F, A} <- erlang:module_info(exports), erl_internal:bif(F, A), F =/= is_record].
