// The settings reach whatever runs the code, or something says that they do not.
import { expect, test } from 'vitest';
import { built, inMakeShell } from '../support/built.ts';

const SEEN = `-module(seen_tests).
-include_lib("eunit/include/eunit.hrl").
seen_test() -> application:load(demo), {ok, "Hé \\"you\\""} = application:get_env(demo, who).
`;
const SEEN_SUITE = `-module(seen_SUITE).
-export([all/0, seen/1]).
all() -> [seen].
seen(_) -> application:load(demo), {ok, 7} = application:get_env(demo, size).
`;

test.each(['', '--build otp'])(
  'sys.config.src reaches the tests and the shell %s',
  async (flags) => {
    const demo = await built(flags);
    await demo.ok('create-erlang-app add tests && rm config/sys.config');
    demo.write({
      'config/sys.config.src': `[{demo, [{who, "\${WHO}"}]}, "more.config"].`,
      'config/more.config': '[{demo, [{size, 7}]}].',
      'config/env': `WHO='Hé "you"'\n`,
      'test/seen_tests.erl': SEEN,
      'test/seen_SUITE.erl': SEEN_SUITE,
    });
    await demo.ok('make test');
    const ask = inMakeShell('application:get_env(demo, who)');
    const shell = await demo.ok(`WHO=me ${ask}`);
    expect(shell).toContain('{ok,"me"}');
    expect(shell).not.toContain('Note:');
    expect(await demo.ok('stat -c %a _build/settings/sys.config')).toBe('600');

    demo.write({ 'config/sys.config.src': `[{demo, [{size, \${SIZE}}]}].` });
    expect(await demo.run(ask)).toMatchObject({
      code: 2,
      err: expect.stringMatching(/SIZE is not set.*sys\.config\.src:1/s),
    });
  },
);

test('rebar3 by itself says that it does not read sys.config.src', async () => {
  const demo = await built();
  expect(await demo.ok('rebar3 compile')).not.toContain('Note:');
  await demo.ok('mv config/sys.config config/sys.config.src');
  expect(await demo.ok('rebar3 shell', 'halt().\n')).toMatch(
    /Note: .*sys\.config\.src.*make shell/,
  );
});

test('a variable that is not filled in is named, and one in a comment is not', async () => {
  const demo = (await built()).write({
    'config/sys.config': `% \${COMMENT}\n[{demo, [{a, "\${PLAIN}"}]}, "db.config"].`,
    'config/db.config': `[{demo, [{b, #{host => "\${DB_HOST:-x}"}}]}].`,
    'config/vm.args.src': `-args_file more.args -env A \${FILLED:-1}`,
    'config/more.args': `# \${COMMENT}\n-env B \${FLAG}`,
  });
  const { code, all } = await demo.run('bin/demo check');
  expect([code, all.match(/(?<=\$\{)\w+(?=\} stays)/g)?.sort()]).toEqual([
    0,
    ['DB_HOST', 'FLAG', 'PLAIN'],
  ]);
});

test('the build names the files of the project that the settings name and the release lacks', async () => {
  const files = [
    'config/ssl_dist.conf',
    'config/my key.pem',
    'config/extra.config',
    'certs/ca.pem',
  ];
  const demo = (await built()).write({
    ...Object.fromEntries(
      [...files, 'priv/www/index.html', 'config/old.pem'].map((file) => [file, '[].']),
    ),
    'config/vm.args':
      '-ssl_dist_optfile config/ssl_dist.conf -config config/extra # config/old.pem',
    'config/sys.config.src': `[{demo, [{key, <<"config/my key.pem">>}, {ca, "\${CA:-certs/ca.pem}"},
      {www, "priv/www"}, {mode, "test"}, {hosts, "/etc/hosts"}]}, "config/more"]. % config/old.pem`,
    'config/more.config': '[].',
  });
  const { code, err } = await demo.run('sh libexec/startctl pack _build/pack config');
  expect([code, err.match(/(?<=it names )[^,]+/g)?.sort()]).toEqual([
    0,
    [...files, 'priv/www'].sort(),
  ]);
});
