%% Ends the VMs that this one has started. One that is stuck in a single operation, such as the
%% comparison of two vast terms, does not notice that its input has closed.
-module(recorder_vms).

-export([end_with_input/0, kill/1]).

%% The generator closes our input to cancel, and so does its own end.
-spec end_with_input() -> no_return().
end_with_input() ->
    case io:get_line(user, "") of
        Line when is_list(Line); is_binary(Line) ->
            end_with_input();
        _ ->
            %% The generator has deleted our folder, and no program can start in that.
            _ = file:set_cwd("/"),
            lists:foreach(fun kill/1, children()),
            halt(1)
    end.

children() ->
    [
        integer_to_list(Pid)
     || Port <- erlang:ports(),
        {name, Program} <- [erlang:port_info(Port, name)],
        filename:basename(Program) =:= "erl",
        {os_pid, Pid} <- [erlang:port_info(Port, os_pid)]
    ].

-spec kill(string()) -> ok.
kill(OsPid) ->
    _ = os:cmd("kill -KILL " ++ OsPid),
    ok.
