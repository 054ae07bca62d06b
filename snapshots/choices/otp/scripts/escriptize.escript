#!/usr/bin/env escript
%% Written by create-erlang-app 1.3.0, whose --update renews this file and keeps your edits.
%% Checksum 8fbbc51e.
%% Packs the application and its libraries, with their priv folders, into one executable file.
-mode(compile).

-include("applications.hrl").

main([Name]) ->
    Files = [
        {filename:join(atom_to_list(App), File), read(filename:join(code:lib_dir(App), File))}
     || App <- applications(Name),
        not lists:prefix(code:lib_dir(), code:lib_dir(App)),
        File <- filelib:wildcard("{ebin,priv}/**", code:lib_dir(App)),
        filelib:is_regular(filename:join(code:lib_dir(App), File))
    ],
    Main =
        case code:which(list_to_atom(Name ++ "_cli_stdio")) of
            non_existing -> Name ++ "_cli";
            _ -> Name ++ "_cli_stdio"
        end,
    Flags = "-escript main " ++ Main ++ " -noinput +fnu +pc unicode +Q 65536",
    Target = "_build/default/bin/" ++ Name,
    ok = filelib:ensure_dir(Target),
    ok = escript:create(Target, [shebang, {emu_args, Flags}, {archive, Files, []}]),
    ok = file:change_mode(Target, 8#755).

read(File) ->
    {ok, Content} = file:read_file(File),
    Content.
