%% Waits for one of many files to be written to. OTP has no file events, and a shell looks at a
%% file's time ten times as cheaply as a VM does, so a shell is asked, again and again.
-module(startctl_touched).

-export([await/2, newer/2]).

%% The polls take this share of a core, with at least so many milliseconds between them.
-define(SHARE, 0.014).
-define(LEAST_PAUSE, 40).
%% A file that is given an old time goes unnoticed, so the wait ends after this many polls.
-define(POLLS, 100).
-define(POLL, "for f; do [ \"$since\" -nt \"$f\" ] || printf '%s\\n' \"$f\"; done; echo\n").
-define(NEWER, "for f; do [ ! \"$f\" -nt \"$since\" ] || printf '%s\\n' \"$f\"; done; echo\n").

%% Gives the paths that are not older than the file Since, or none if the wait has ended.
-spec await([binary()], binary()) -> [binary()].
await(Paths, Since) ->
    Shell = open(Paths, Since),
    Touched = poll(Shell, 0, ?POLLS),
    port_close(Shell),
    Touched.

%% Gives the paths that are newer than the file Since now.
-spec newer([binary()], binary()) -> [binary()].
newer(Paths, Since) ->
    Shell = open(Paths, Since),
    port_command(Shell, ?NEWER),
    Newer = lines(Shell),
    port_close(Shell),
    Newer.

open(Paths, Since) ->
    Shell = open_port({spawn_executable, "/bin/sh"}, [binary, eof, {line, 4096}]),
    Words = [[$\s, startctl_text:quote(Path)] || Path <- Paths],
    port_command(Shell, ["since=", startctl_text:quote(Since), "; set --", Words, $\n]),
    Shell.

poll(_Shell, _Before, 0) ->
    [];
poll(Shell, Before, Left) ->
    port_command(Shell, ?POLL),
    case timer:tc(fun() -> lines(Shell) end) of
        {Microseconds, []} ->
            %% One poll that the machine held up makes no long pause.
            timer:sleep(max(?LEAST_PAUSE, round(min(Microseconds, Before) / 1000 / ?SHARE))),
            poll(Shell, Microseconds, Left - 1);
        {_, Touched} ->
            Touched
    end.

lines(Shell) ->
    receive
        {Shell, {data, {_, <<_, _/binary>> = Path}}} -> [Path | lines(Shell)];
        {Shell, _End} -> []
    end.
