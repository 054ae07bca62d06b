%% What a restart or a deploy takes over from the node that ran before, by that node's plan.
-module(startctl_previous).

-export([plan/1, with_arguments/1, with_variables/1, for_deploy/1, note_dropped/2]).

%% The script of create-erlang-app 1.0.0 booted from boot.eval, and wrote no plan.
-spec plan(startctl:context()) -> startctl_plan:plan() | none.
plan(#{state := State} = Context) ->
    IsFirst = startctl_files:exists(filename:join(State, "boot.eval")),
    case file:read_file(startctl_paths:private(Context, "plan")) of
        {ok, Bytes} when not IsFirst -> binary_to_term(Bytes);
        _ -> none
    end.

-spec with_arguments(startctl:context()) -> startctl:context().
with_arguments(Context) ->
    case plan(Context) of
        #{context := #{arguments := Arguments, caller := Caller} = Then} ->
            Context#{arguments := Arguments, typed_in => maps:get(typed_in, Then, Caller)};
        none ->
            Context
    end.

%% relx's restart keeps its own variables, and so does ours.
-spec with_variables(startctl:context()) -> startctl:context().
with_variables(#{environment := Environment} = Context) ->
    Kept = maps:with(startctl_relx:kept_variables(), kept(Context)),
    Context#{environment := maps:merge(Kept, Environment)}.

%% A deploy also keeps the arguments, and the variables that the settings were filled from.
-spec for_deploy(startctl:context()) -> startctl:context().
for_deploy(#{environment := Environment} = Context) ->
    Carried = maps:without(maps:keys(Environment), kept(Context)),
    (with_arguments(Context))#{
        environment := maps:merge(Carried, Environment), carried => maps:keys(Carried)
    }.

kept(Context) ->
    case plan(Context) of
        #{sources := #{kept := Kept}} -> Kept;
        _ -> #{}
    end.

%% Values may be secrets, so only flags and variables are named. The name and the cookie are kept.
-spec note_dropped(startctl_sources:sources(), startctl:context()) -> ok.
note_dropped(#{flags := Flags, variables := Variables}, Context) ->
    Used = maps:keys(kept(Context)) -- startctl_relx:kept_variables(),
    Lost = [[Name] || Name <- Used, not is_map_key(Name, Variables)],
    startctl_messages:notes("The settings used the variable ~ts, which is not set any more.", Lost),
    Carried = [[Name] || Name <- maps:get(carried, Context, []), lists:member(Name, Used)],
    startctl_messages:notes("~ts keeps the value that it had in the node.", Carried),
    Key = fun(#{name := Name, values := Values}) -> {Name, lists:sublist(Values, 1)} end,
    Dropped = [
        [Name, Place]
     || #{sources := #{flags := Before}} <- [plan(Context)],
        #{name := Name, place := <<_/binary>> = Place} = Flag <- Before,
        startctl_flags:named(["--", "-name", "-sname", "-setcookie"], [Flag]) =:= [],
        not lists:member(Key(Flag), lists:map(Key, Flags))
    ],
    startctl_messages:notes("The ~ts from ~ts is not given any more.", lists:usort(Dropped)).
