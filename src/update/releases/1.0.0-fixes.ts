import { itemsOf, lookup } from '../../terms/term.ts';
import type { Fix } from './release.ts';

const CUT_OFF = 'An upload that takes longer than idle_timeout is cut off, even while it goes on.';

export const FIXES: Fix[] = [
  {
    path: 'rebar.config',
    sign: /^ *\{mode, prod\},\s+\{generate_start_script, false\}/m,
    says: '{mode, prod} under relx overrides what a profile sets, such as include_erts. The prod profile does not need it.',
  },
  {
    path: 'rebar.config',
    sign: /^(?!.*escript_incl_priv).*?\{"\*\/priv\/\*\*", "_build\/default\/lib"\}/s,
    says: 'Under any profile but the default, the escript lacks priv. Add:  {escript_incl_priv, [{NAME, "**"}]}.',
  },
  {
    path: 'rebar.config',
    sign: /\{publish, \[\s+\{project_plugins/,
    says: 'rebar3 ignores project_plugins in the profile publish, so it cannot publish. Write plugins there.',
  },
  {
    path: 'rebar.config',
    sign: /^(?!.*eunit_opts).*\{ct_opts, \[\{sys_config, \["config\/sys\.config"\]/s,
    says: 'EUnit does not see sys.config. Add:  {eunit_opts, [{sys_config, ["config/sys.config"]}]}.',
  },
  {
    path: 'rebar.config',
    sign: /\{override, (cowboy|gun), \[\{deps, \[cowlib[,\]]/,
    says: 'The override takes any version of cowlib and ranch. Write each as {cowlib, "< 3.0.0"}.',
  },
  {
    path: 'rebar.config',
    sign: /\{deps,/,
    when: ({ tree }) =>
      tree.has('_checkouts') &&
      itemsOf(lookup(tree.consult('rebar.config'), 'deps')).some(
        (entry) => entry.kind === 'atom' && tree.has(`_checkouts/${entry.name}`),
      ),
    says: 'Should a link in _checkouts be lost, its bare name is sought on Hex. List it as {app, {path, "../app"}}.',
  },
  {
    path: 'LICENSE',
    sign: /ISC DISCLAIMS/,
    says: 'Its disclaimer names ISC, where it should say THE AUTHOR.',
  },
  {
    path: 'src/NAME_io.erl',
    sign: /collect\(open_port\(\{fd, 0, 0\}/,
    says: 'In the escript io:get_line hangs, all input is held in memory, and logs land on standard output.',
  },
  {
    path: 'src/NAME_cli.erl',
    sign: /\{ok, Terms\} -> apply_config\(File, Terms\)/,
    says: "In the escript io:get_line hangs, and --config takes neither included files nor the logger's handlers.",
  },
  {
    path: 'src/NAME_config.erl',
    sign: /^(?!.*_IP\b).*Text -> valid_port\(number\(Text\)\)/s,
    says: 'It has no NAME_IP, and fails on the NAME_PORT=tcp://... that Kubernetes sets.',
  },
  {
    path: 'src/NAME_routes.erl',
    sign: /^respond\(_Method, _Path, _Body\) ->\s+\{404/m,
    says: 'Routes get no query or headers, and a known path with the wrong method gets 404.',
  },
  { path: 'src/NAME_body_guard.erl', sign: /exit\(Connection, shutdown\)/, says: CUT_OFF },
  { path: 'src/NAME_h.erl', sign: /case cowboy_req:body_length\(Req0\) of/, says: CUT_OFF },
  {
    path: 'src/NAME_server.erl',
    sign: /ranch:child_spec\(\?MODULE, ranch_tcp, Transport, cowboy_clear/,
    says: 'Large bodies are slow, and cleartext HTTP/2 passes the limits on headers and URIs.',
  },
  {
    path: 'test/NAME_app_tests.erl',
    sign: /_ = application:load\(/,
    says: 'It loads the application, which changes the settings that later tests find.',
  },
  {
    path: 'test/NAME_app_SUITE.erl',
    sign: /^(?!.*end_per_suite).*configure\(find_config\(/s,
    says: 'It leaves its settings behind for the suites that run after it.',
  },
];
