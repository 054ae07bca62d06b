%% Sees to it that a build gives what a clean one would.
%%
%% Build tools go by file times, in whole seconds. So what they would wrongly take for fresh is
%% marked as stale before a build, and so is all that came from a file which changed during one.
-module(startctl_builds).

-export([mark_stale/1, mark_stale/3, review/1, ebins/2]).

-include_lib("kernel/include/file.hrl").

%% A file that is written to in this many builds in a row is taken for the work of the build's hook.
-define(IN_A_ROW, 3).
-define(LONG_AGO, {{1970, 1, 3}, {0, 0, 0}}).

-spec mark_stale(startctl:context()) -> ok.
mark_stale(Context) ->
    Known = startctl_saves:recall(Context),
    mark_stale(Known, startctl_saves:look(Known, Context), Context).

%% Before a build. The saves then count as dealt with.
-spec mark_stale(startctl_saves:files(), startctl_saves:files(), startctl:context()) -> ok.
mark_stale(Known, Now, Context) ->
    Ebins = all_ebins(Context),
    Stale = [
        Product
     || File <- startctl_saves:written(Known, Now),
        #{File := {Saved, _, _}} <- [Now],
        Product <- products(File, Now, Ebins),
        {ok, Built} <- [file:read_file_info(Product, [raw, {time, posix}])],
        passes_for_fresh(Built, Saved, is_map_key(File, Known))
    ],
    lists:foreach(fun expire/1, Stale),
    startctl_saves:remember(Now, Context).

%% Of a file that we see for the first time, only its status tells that it came after the build.
passes_for_fresh(#file_info{mtime = Built}, #file_info{mtime = Saved}, true) ->
    Built >= Saved;
passes_for_fresh(Built, Saved, false) ->
    Built#file_info.mtime =:= Saved#file_info.mtime orelse
        Built#file_info.ctime < Saved#file_info.ctime.

%% After a build. Gives the files that changed while it ran, for which it has to run again.
-spec review(startctl:context()) -> [binary()].
review(Context) ->
    Known = startctl_saves:recall(Context),
    Now = startctl_saves:look(Known, Context),
    IsCode = fun(File) -> startctl_saves:kind(File, Context) =:= code end,
    Record = startctl_saves:record(Context),
    Written = lists:usort(
        lists:filter(IsCode, startctl_saves:written(Known, Now)) ++
            startctl_saves:written_since(Record, Now, Context)
    ),
    Saved = without_hooks(Written, <<Record/binary, ".written">>),
    Ebins = all_ebins(Context),
    lists:foreach(fun expire/1, lists:append([products(F, Now, Ebins) || F <- Saved])),
    %% Any other change, as to the settings, is still to be dealt with.
    Open = startctl_saves:changed(Known, Now) -- Saved,
    Dealt = maps:merge(maps:without(Open, Now), maps:with(Open, Known)),
    startctl_saves:remember(Dealt, Context),
    Saved.

without_hooks(Written, Record) ->
    Before =
        case file:consult(Record) of
            {ok, [#{} = Counts]} -> Counts;
            _ -> #{}
        end,
    Now = maps:from_list([{File, maps:get(File, Before, 0) + 1} || File <- Written]),
    ok = file:write_file(Record, io_lib:format("~w.~n", [Now])),
    [File || File <- Written, maps:get(File, Now) < ?IN_A_ROW].

%% Any source may include a header.
products(File, Files, Ebins) ->
    Affected =
        case filename:extension(File) of
            <<".hrl">> -> maps:keys(Files);
            _ -> [File]
        end,
    startctl_saves:parsers(File) ++
        [
            filename:join(Ebin, <<(filename:rootname(filename:basename(Source)))/binary, ".beam">>)
         || Source <- Affected, startctl_saves:is_source(Source), Ebin <- Ebins
        ].

%% A grammar's parser lies among the user's files, so it is not removed.
expire(Product) ->
    case filename:extension(Product) of
        <<".beam">> -> file:delete(Product);
        <<".erl">> -> file:change_time(Product, ?LONG_AGO)
    end.

all_ebins(Context) ->
    ebins("default", Context) ++ ebins("prod", Context).

-spec ebins(string(), startctl:context()) -> [binary()].
ebins(Profile, #{root := Root} = Context) ->
    Build = startctl_checkout:base_dir(Context),
    Folders = [filename:join([Build, Profile, Folder]) || Folder <- ["lib", "checkouts"]],
    lists:flatmap(fun(Folder) -> startctl_paths:ebins(Root, Folder) end, Folders).
