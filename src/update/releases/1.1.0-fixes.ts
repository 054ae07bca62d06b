import type { Fix } from './release.ts';

const CUT_OFF = 'A stop cuts off what is under way. A new project of this template lets it finish.';

export const FIXES: Fix[] = [
  {
    path: 'src/NAME_server.erl',
    sign: /^(?!.*stop_accepting).*(inets:start\(httpd|cowboy:start_clear|ranch:child_spec)/s,
    says: CUT_OFF,
  },
  { path: 'src/NAME_connection.erl', sign: /^(?!.*trap_exit).*\{packet, line\}/s, says: CUT_OFF },
  {
    path: 'src/NAME_server.erl',
    sign: /\{minimum_bytes_per_second, 1\} \|\|/,
    says: 'A body in chunks past max_body_bytes gets no answer, and its socket is never freed.',
  },
  {
    path: 'rebar.config',
    sign: /^(?!.*\{del,).*warnings_as_errors.*\{publish, \[/s,
    says: 'A warning fails the builds of those who use this library. Add:  {overrides, [{del, NAME, [{erl_opts, [warnings_as_errors]}]}]}.',
  },
  {
    path: 'rebar.config',
    sign: /^(?!.*sys\.config\.src).*\{config, "config\/sys\.config"\}/s,
    when: ({ tree }) => tree.hasFile('config/sys.config.src'),
    says: 'By themselves, rebar3 shell, eunit and ct do not read config/sys.config.src. make shell and make test do.',
  },
];
