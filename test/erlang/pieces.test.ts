import { expect, test } from 'vitest';
import { debianPackage } from '../support/debian.ts';
import { library } from '../support/dependencies.ts';
import { type Folder, isolated, q, scratch } from '../support/folder.ts';

/** A plugin in _checkouts with one command, which stands in for one that only Hex has. */
function plugin(project: Folder, name: string, provider: string, body: string) {
  project.write({
    [`_checkouts/${name}/src/${name}.app.src`]: `{application, ${name}, [{vsn, "1"}]}.`,
    [`_checkouts/${name}/src/${name}.erl`]: `-module(${name}).
-export([init/1, do/1]).
init(State) ->
    Provider = providers:create([{module, ?MODULE}, {deps, []} | ${provider}]),
    {ok, rebar_state:add_provider(State, Provider)}.
do(State) -> ${body}, {ok, State}.
`,
  });
}

test.each([
  ['service', 'src/demo_server.erl', 'Name/binary', '(string:slice(Name, 0, 3))/binary'],
  ['http', 'src/demo_routes.erl', '>>}, Body}', '>>}, lists:usort(binary_to_list(Body))}'],
  ['tcp', 'src/demo_connection.erl', '    Text.', '    lists:usort(binary_to_list(Text)).'],
  ['heartbeat', 'src/demo_server.erl', 'Interval + 1)', 'Interval + 2)'],
  ['cli', 'src/demo_text.erl', ' - words(Last)', ''],
  ['lib', 'src/demo.erl', '[Chunk | ', '[lists:usort(Chunk) | '],
])('the property of %s holds on real PropEr, and fails once the code is broken', async (...row) => {
  const [template, file, right, wrong] = row;
  const demo = await scratch().create('demo', `--template ${template} --with proper`);
  const folders = ['erlang-proper', 'erlang-proper-dev'].map(
    (name) => `${q(debianPackage(name))}/usr/lib/erlang/lib/proper-*/*`,
  );
  await demo.ok(`mkdir -p _checkouts/proper && cp -r ${folders.join(' ')} _checkouts/proper`);
  const command = template === 'lib' ? 'make test' : 'rebar3 eunit --module prop_demo';
  expect(await demo.ok(command)).toMatch(/[1-9] tests, 0 failures/);
  demo.replace(file, right, wrong);
  expect((await demo.run(`rm _build/test/lib/demo/ebin/*.beam; ${command}`)).all).toMatch(
    /prop_demo.*expected: true.*\d tests, 1 failures/s,
  );
});

test('make format and make check reach the plugin, and a plain make needs no network', async () => {
  const demo = await scratch().create('demo', '--template lib --with format,proper');
  await demo.ok(isolated('--net', 'make'));
  const flags = '[{Flag, undefined, atom_to_list(Flag), undefined, ""} || Flag <- [write, check]]';
  const show = `Files = proplists:get_value(files, rebar_state:get(State, erlfmt)),
    {[Flag], []} = rebar_state:command_parsed_args(State),
    io:format("~s ~s~n", [Flag, lists:join(" ", lists:flatmap(fun filelib:wildcard/1, Files))])`;
  plugin(demo, 'erlfmt', `[{name, fmt}, {opts, ${flags}}]`, show);
  demo.write({ 'src/deep/inner.erl': '-module(inner).\n' });
  expect(await demo.ok('make format')).toMatch(/^write src\/deep\/inner.erl .* rebar.config$/m);
  expect(await demo.ok('make -n check')).toContain('as format fmt --check');
});

test("the README's command publishes a library, which has its lock file by then", async () => {
  const demo = await scratch().create('demo', '--template lib');
  const says = 'io:format("lock: ~p~n", [filelib:is_file("rebar.lock")])';
  plugin(demo, 'rebar3_hex', '[{name, publish}, {namespace, hex}]', says);
  plugin(demo, 'rebar3_ex_doc', '[{name, ex_doc}]', 'ok');
  const [command] = /[^`]*hex publish/.exec(demo.read('README.md')) ?? [''];
  expect(await demo.ok(isolated('--net', command))).toContain('lock: true');
});

test('a path dependency whose link is lost is named, and not sought on Hex', async () => {
  const folder = scratch();
  library(folder, 'helper');
  const demo = await folder.create('demo', '--template lib --deps ./helper');
  const { code, all } = await demo.run(`rm -r _checkouts && ${isolated('--net', 'make')}`);
  expect([code, all]).toEqual([2, expect.stringContaining('../helper')]);
  expect(all).not.toMatch(/hex|registry|package/i);
});

test('rebar3 hands git the host and the path of an address as npm writes it', async () => {
  const folder = scratch();
  const origin = library(folder, 'team/helper.git', 'helper');
  await origin.ok('git init -q -b main && git add . && git commit -qm Start && git tag v1');
  // In place of ssh: it runs git's command here, in the folder that stands for the host's home.
  folder.write({
    ssh: `#!/bin/sh\ncd ${folder.path} && [ "$1" = git@git.example ] && eval "$2"\n`,
  });
  const spec = 'git+ssh://git@git.example:team/helper.git#v1';
  const demo = await folder.create('demo', `--template lib --deps ${spec}`);
  await demo.with({ GIT_SSH: `${folder.path}/ssh`, GIT_SSH_VARIANT: 'simple' }).ok('make');
  expect(demo.has('_build/default/lib/helper/ebin/helper.beam')).toBe(true);
});
