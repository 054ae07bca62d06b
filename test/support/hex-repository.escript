#!/usr/bin/env escript
%% Makes a signed Hex repository with rebar3's own code, and the rebar.config that trusts it.
%% Arguments: the folder to fill, its URL, and PACKAGE=FOLDER[=DEPENDENCY...] for each package.
%% A dependency is asked for by a range, as Cowboy does on Hex since 2.13.
-include_lib("public_key/include/public_key.hrl").

main([Out, Url | Packages]) ->
    load_rebar3(),
    Key = public_key:generate_key({rsa, 2048, 65537}),
    Public = #'RSAPublicKey'{
        modulus = Key#'RSAPrivateKey'.modulus, publicExponent = Key#'RSAPrivateKey'.publicExponent
    },
    [publish(Out, pem('RSAPrivateKey', Key), string:split(P, "=", all)) || P <- Packages],
    Repository = #{
        name => <<"local">>,
        repo_url => list_to_binary(Url),
        repo_public_key => pem('SubjectPublicKeyInfo', Public)
    },
    Config = io_lib:format("~p.~n", [{hex, [{repos, replace, [Repository]}]}]),
    write([Out, ".config/rebar3/rebar.config"], Config).

load_rebar3() ->
    {ok, Sections} = escript:extract(os:find_executable("rebar3"), []),
    {ok, Files} = zip:extract(proplists:get_value(archive, Sections), [memory]),
    [
        code:load_binary(list_to_atom("r3_" ++ Name), File, Beam)
     || {File, Beam} <- Files, "r3_" ++ Name <- [filename:basename(File, ".beam")]
    ].

publish(Out, Key, [Package, Folder | Dependencies]) ->
    {ok, [{application, App, Keys}]} = file:consult(hd(filelib:wildcard(Folder ++ "/*/*.{app,app.src}"))),
    Name = list_to_binary(Package),
    Version = list_to_binary(proplists:get_value(vsn, Keys)),
    Files = [{F, Content} || F <- filelib:wildcard("**", Folder), {ok, Content} <- [file:read_file([Folder, "/", F])]],
    Metadata = #{<<"name">> => Name, <<"version">> => Version, <<"app">> => atom_to_binary(App)},
    {ok, #{tarball := Tarball} = Made} = r3_hex_tarball:create(Metadata, Files),
    write([Out, "tarballs", [Package, "-", binary_to_list(Version), ".tar"]], Tarball),
    Release = (maps:with([inner_checksum, outer_checksum], Made))#{
        version => Version,
        dependencies => [#{package => list_to_binary(D), requirement => <<">= 1.0.0 and < 3.0.0">>} || D <- Dependencies]
    },
    Payload = r3_hex_registry:encode_package(#{name => Name, repository => <<"local">>, releases => [Release]}),
    write([Out, "packages", Package], zlib:gzip(r3_hex_registry:sign_protobuf(Payload, Key))).

pem(Type, Key) ->
    public_key:pem_encode([public_key:pem_entry_encode(Type, Key)]).

write(Parts, Content) ->
    File = filename:join(Parts),
    ok = filelib:ensure_dir(File),
    ok = file:write_file(File, Content).
