%% Written by create-erlang-app 1.3.0, whose --update renews this file and keeps your edits.
%% Checksum 8dba8e40.
%% Runs inside the binary, where it calls main/1 as escript would, in less time.
-module(binary_start).

-export([main/1, fill/1, hide_working_folder/2]).

-include_lib("kernel/include/file.hrl").

-spec main([module()]) -> no_return().
main([Module]) ->
    [Script | Args] = init:get_plain_arguments(),
    process_flag(trap_exit, false),
    case file:read_file_info(Script) of
        {ok, #file_info{size = 0}} -> fill(Script);
        _ -> ok
    end,
    try Module:main(Args) of
        _ -> halt(0)
    catch
        Class:Reason:Stack ->
            Options = #{stack_trim_fun => fun(Caller, _, _) -> Caller =:= ?MODULE end},
            Text = erl_error:format_exception(Class, Reason, Stack, Options),
            try
                io:put_chars(standard_error, ["escript: ", Text, "\n"])
            after
                halt(127)
            end
    end.

%% A log filter for the boot, during which OTP complains of a working folder that it cannot read.
-spec hide_working_folder(logger:log_event(), term()) -> stop | ignore.
hide_working_folder(#{msg := {report, #{label := {erl_prim_loader, file_error}}}}, _) -> stop;
hide_working_folder(_Event, _) -> ignore.

%% A program may read its priv with escript:extract/2. So that the binary holds those files only
%% once, the first run makes that archive. Where it cannot be written, the next run tries again.
-spec fill(file:filename()) -> ok | {error, term()}.
fill(Script) ->
    Top = filename:dirname(Script),
    Apps = filename:join(Top, "apps"),
    Files = [
        File
     || File <- filelib:wildcard("**", Apps) -- filelib:wildcard("*/ebin/*", Apps),
        filelib:is_regular(filename:join(Apps, File))
    ],
    New = filename:join(Top, ".escript." ++ os:getpid()),
    case escript:create(New, [shebang, {archive, Files, [{cwd, Apps}, {compress, []}]}]) of
        ok ->
            file:rename(New, Script);
        Error ->
            _ = file:delete(New),
            Error
    end.
