%% The list of what their code may call in OTP. Whatever it does not name is refused.
%% Nothing here may call a function by its name, since that call would pass the guard.
-module(recorder_safe).

-export([kind/3]).
-export_type([kind/0]).

%% pure:      called as it is
%% copies:    pure, but it may copy or flatten its arguments, so their size is paid for first
%% shows:     the same, and its result would show a pid, or the order of a map's keys
%% unordered: gives a list in an order that OTP does not promise
%% special:   recorder_guard has a clause for it
-type kind() ::
    pure | copies | shows | unordered | special | log | print | ets | server | unsafe.

-spec kind(module(), atom(), arity()) -> kind().
kind(_, module_info, _) ->
    unsafe;
kind(erlang, Function, Arity) ->
    bif(Function, Arity);
kind(lists, Function, _) ->
    first(Function, [{special, [seq, duplicate]}, {copies, [flatten, concat]}], pure);
kind(binary, Function, _) ->
    first(Function, [{special, [copy]}, {unsafe, [referenced_byte_size]}], copies);
kind(Module, Function, _) when Module =:= maps; Module =:= sets ->
    Kinds = [{unordered, [keys, values, to_list]}, {special, [fold, foreach, iterator]}],
    first(Function, Kinds, pure);
kind(Module, _, _) when Module =:= gen_server; Module =:= gen_statem ->
    server;
kind(Module, Function, _) ->
    Whole = [
        {pure, [array, dict, gb_sets, gb_trees, math, orddict, ordsets, proplists, queue, sofs]},
        {copies, [base64, re, string, unicode, uri_string]},
        {shows, [json]}
    ],
    first(Function, functions(Module), first(Module, Whole, unsafe)).

first(_, [], Default) ->
    Default;
first(Name, [{Kind, Names} | Rest], Default) ->
    case lists:member(Name, Names) of
        true -> Kind;
        false -> first(Name, Rest, Default)
    end.

bif(node, _) ->
    unsafe;
bif(Function, 0) when Function =:= get; Function =:= erase ->
    unsafe;
bif(Function, Arity) ->
    IsPure =
        erl_internal:guard_bif(Function, Arity) orelse
            erl_internal:arith_op(Function, Arity) orelse
            erl_internal:bool_op(Function, Arity) orelse
            erl_internal:comp_op(Function, Arity) orelse
            erl_internal:list_op(Function, Arity),
    case IsPure of
        true -> pure;
        false -> first(Function, functions(erlang), unsafe)
    end.

functions(erlang) ->
    [
        {pure, [
            append_element,
            atom_to_binary,
            atom_to_list,
            binary_to_float,
            delete_element,
            float_to_binary,
            float_to_list,
            insert_element,
            is_record,
            list_to_float,
            list_to_tuple,
            make_ref,
            make_tuple,
            max,
            min,
            raise,
            setelement,
            split_binary,
            tuple_to_list
        ]},
        {copies, [
            adler32,
            binary_to_integer,
            binary_to_list,
            bitstring_to_list,
            crc32,
            decode_packet,
            integer_to_binary,
            integer_to_list,
            iolist_size,
            iolist_to_binary,
            list_to_binary,
            list_to_bitstring,
            list_to_integer,
            md5
        ]},
        {shows, [phash2]},
        {special, [
            apply,
            binary_to_atom,
            binary_to_existing_atom,
            erase,
            error,
            exit,
            get,
            list_to_atom,
            list_to_existing_atom,
            make_fun,
            put,
            throw
        ]},
        {server, [cancel_timer, process_flag, send_after, start_timer]}
    ];
functions(calendar) ->
    [
        {pure, [
            date_to_gregorian_days,
            datetime_to_gregorian_seconds,
            day_of_the_week,
            gregorian_days_to_date,
            gregorian_seconds_to_datetime,
            is_leap_year,
            last_day_of_the_month,
            now_to_datetime,
            now_to_universal_time,
            rfc3339_to_system_time,
            seconds_to_daystime,
            seconds_to_time,
            system_time_to_universal_time,
            time_difference,
            time_to_seconds,
            valid_date
        ]},
        {special, [iso_week_number]}
    ];
functions(io_lib) ->
    [
        {copies, [
            char_list,
            deep_char_list,
            deep_latin1_char_list,
            fread,
            latin1_char_list,
            nl,
            printable_latin1_list,
            printable_list,
            printable_unicode_list,
            quote_atom,
            write_atom,
            write_char,
            write_string
        ]},
        {shows, [format, fwrite, print, write]}
    ];
functions(ets) ->
    [
        {copies, [match_spec_compile, match_spec_run]},
        {ets, [
            delete,
            delete_all_objects,
            delete_object,
            first,
            foldl,
            info,
            insert,
            insert_new,
            last,
            lookup,
            lookup_element,
            match,
            match_delete,
            match_object,
            member,
            new,
            next,
            prev,
            select,
            select_count,
            select_delete,
            tab2list,
            take,
            update_counter,
            update_element
        ]}
    ];
functions(logger) ->
    Levels = [debug, info, notice, warning, error, critical, alert, emergency],
    [{log, [log, macro_log | Levels]}, {special, [allow]}];
functions(error_logger) ->
    [{log, [error_msg, error_report, format, info_msg, info_report, warning_msg, warning_report]}];
functions(io) ->
    [{print, [format, fwrite, nl, put_chars]}];
functions(crypto) ->
    [{copies, [bytes_to_integer, exor, hash, hash_equals, mac]}];
functions(filename) ->
    [{copies, [basename, dirname, extension, join, rootname, split]}];
functions(inet) ->
    [{pure, [ntoa, parse_address, parse_ipv4_address, parse_ipv6_address, parse_strict_address]}];
functions(timer) ->
    [{pure, [hms, hours, minutes, seconds]}];
functions(_) ->
    [].
