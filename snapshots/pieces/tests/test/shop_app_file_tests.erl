%% Checks the application file against the code, as a release will.
-module(shop_app_file_tests).

-include_lib("eunit/include/eunit.hrl").

every_module_is_compiled_test() ->
    Modules = key(modules),
    ?assertNotEqual([], Modules),
    ?assertEqual([], [Module || Module <- Modules, code:which(Module) =:= non_existing]).

every_dependency_can_be_found_test() ->
    Required = key(applications) -- key(optional_applications),
    ?assertEqual([], [App || App <- Required, code:lib_dir(App) =:= {error, bad_name}]).

%% Read from the file, since loading the application would change what other tests find.
key(Key) ->
    {ok, [{application, _, Keys}]} = file:consult(code:where_is_file("shop.app")),
    proplists:get_value(Key, Keys, []).
