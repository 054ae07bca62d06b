// Our script in the place of relx's: the manual's tables against the installed relx, and what they promise.
import { expect, test } from 'vitest';
import { evaluate, failure, withLibexec } from '../support/built.ts';
import { Folder, isolated, q, REPOSITORY, scratch, shared } from '../support/folder.ts';
import { shopWithConfig } from '../support/layouts.ts';
import { freePort } from '../support/sockets.ts';

const RELEASE = '{release, {shop, "1"}, [shop]}';
const settings = (currency: string) => `[{shop, [{currency, ${currency}}]}].\n`;
const currencyOf = (host: Folder) =>
  evaluate(host, 'application:get_env(shop, currency)', 'bin/shop');

/** The names in the first column of a table of the manual, each with its row. */
function documented(heading: string) {
  const section = new Folder(REPOSITORY).read('docs/relx.md').split(`## ${heading}\n`)[1];
  const rows = section.split('\n## ')[0].match(/^\| `.*/gm) ?? [];
  return new Map(
    rows.flatMap((row) => (row.split('|')[1].match(/\w+/g) ?? []).map((name) => [name, row])),
  );
}

/** One release with its runtime, as relx made it and with our script. */
async function release() {
  const master = await shared('relx', async (folder) => {
    const shop = shopWithConfig(folder, `{relx, [${RELEASE}]}.\n{profiles, [{prod, []}]}.`, {
      'config/sys.config': settings('shipped'),
    });
    await shop.ok('rebar3 release && cp _build/default/rel/shop/bin/shop ../theirs');
    await shop.ok('create-erlang-app add release');
    await (await withLibexec(shop)).ok(
      'rebar3 as prod tar && cp _build/prod/rel/shop/*.gz ../ours.tgz',
    );
  });
  const host = scratch();
  await host.ok(`chmod 755 . && tar -xzof ${q(master.path)}/ours.tgz && chmod -R a+rX .`);
  return { host, theirs: master.read('theirs') };
}

test('the manual has every verb and variable of the installed relx, and is right on the verbs', async () => {
  const { host, theirs } = await release();
  const code = theirs.replace(/^\s*#.*/gm, '');
  const verbs = code.slice(code.lastIndexOf('\ncase "$1" in')).match(/^ {4}[a-z_|]+(?=\))/gm) ?? [];
  const known = documented('Verbs');
  const all = verbs.flatMap((line) => line.trim().split('|'));
  expect(all.length).toBeGreaterThan(20);
  expect(all.filter((verb) => !known.has(verb))).toEqual([]);

  // An input is a variable that the script reads no later than it first sets it.
  const lines = code.split('\n');
  const isInput = (name: string) => {
    const first = (pattern: RegExp) => lines.findIndex((line) => pattern.test(line));
    const set = first(new RegExp(`\\b${name}=`));
    const asks = new RegExp(`\\b${name}=.*\\$\\{?${name}\\b|-z "\\$\\{?${name}\\b`);
    return (
      set < 0 || asks.test(lines[set]) || asks.test(lines.slice(Math.max(0, set - 6), set).join())
    );
  };
  const inputs = [...new Set(code.match(/(?<=\$\{?)[A-Z][A-Z_]+/g))].filter(isInput);
  const ofTheSystem = ['HOME', 'USER', 'TERM', 'OSTYPE', 'ERL_FLAGS', 'NF'];
  expect(inputs).toEqual(expect.arrayContaining(['RELX_COOKIE', 'PIPE_DIR', 'VMARGS_PATH']));
  const variables = documented('Variables');
  expect(inputs.filter((name) => !variables.has(name) && !ofTheSystem.includes(name))).toEqual([]);

  for (const [verb, row] of known) {
    if (!row.includes('Exit 2')) continue;
    expect(await host.run(`bin/shop ${verb} 2.0`)).toMatchObject(
      failure(2, /^.*relx.*\nUse .*\n$/),
    );
  }
  const look = `io:write({application:get_env(shop, currency), [A || {A, _, _} <- application:which_applications()]}), halt()`;
  expect(await host.ok(`bin/shop console_clean -noinput -eval ${q(look)}`)).toContain(
    '{{ok,shipped},[stdlib,kernel]}',
  );
  for (const verb of ['remote', 'remsh']) expect((await host.run(`bin/shop ${verb}`)).code).toBe(3);
  expect(await host.run('bin/shop reboot')).toMatchObject(failure(1, /is stopped/));
  host.write({
    'a.escript':
      '#!/usr/bin/env escript\nmain(A) -> io:format("~s ~s", [A, code:which(shop_main)]).\n',
  });
  expect(await host.at('lib').ok('../bin/shop escript a.escript word')).toMatch(
    /^word .*lib\/shop-.*beam$/,
  );
});

test("relx's variables are honoured, outlive a reboot, and give way to ours", async () => {
  const { host } = await release();
  const port = await freePort();
  host.write({
    'etc/live.config.src': settings(`{"\${REL_NAME}", "\${ROOTDIR}"}`),
    'etc/live.args': '-sname live@localhost\n',
    'ours/sys.config': settings('ours'),
  });
  const relx = host.with({
    ...{ RELX_CONFIG_PATH: `${host.path}/etc/live.config`, VMARGS_PATH: 'etc/live.args' },
    ...{ RELX_COOKIE: 'theirs', ERL_DIST_PORT: `${port}`, RUNNER_LOG_DIR: `${host.path}/var log` },
    RELX_MULTI_NODE: 'true',
  });
  expect(await relx.run('bin/shop start')).toMatchObject(failure(0, /RELX_MULTI_NODE: only relx/));
  for (const step of ['true', 'bin/shop reload', 'bin/shop reboot']) {
    await host.ok(step);
    expect(await currencyOf(host)).toBe(`{ok,{"shop","${host.path}"}}`);
    expect(await evaluate(host, '{node(), erlang:get_cookie()}', 'bin/shop')).toBe(
      '{live@localhost,theirs}',
    );
    expect(host.read('_run/node')).toContain(` ${port} `);
  }
  expect(host.has('var log/console.log')).toBe(true);

  const both = relx.with({ SHOP_CONFIG_DIR: 'ours', SHOP_COOKIE_FILE: 'ours/cookie' });
  expect((await both.run('bin/shop restart')).err).toMatch(
    /RELX_CONFIG_PATH: not used.*RELX_COOKIE: this cookie/s,
  );
  expect(await currencyOf(host)).toBe('{ok,ours}');
  await host.ok('bin/shop stop');
  expect(await host.run('RELX_CONFIG_PATH=/none bin/shop start')).toMatchObject(
    failure(1, /no file \/none/),
  );
  expect(await host.run('ERL_DIST_PORT=x bin/shop start')).toMatchObject(
    failure(1, /x is no port/),
  );
  await host.ok('bin/shop start');
  expect(await currencyOf(host)).toBe('{ok,shipped}');
  await host.ok('bin/shop stop');
});

test("an install that cannot be written to keeps its state where relx's variables say", async () => {
  const { host } = await release();
  const out = scratch();
  const script = `mount --bind -o ro . . && cd "$PWD" && export RELX_OUT_FILE_PATH=${q(out.path)}
    bin/shop start 2>&1; bin/shop status; bin/shop stop`;
  expect(await host.ok(isolated('--mount', script))).toMatch(
    new RegExp(`the state is in ${out.path}/.shop-state.*is running.*is running.*is stopped`, 's'),
  );
});

test('a checkout and its suite run on the settings for development, and find their paths', async () => {
  const shop = shopWithConfig(
    scratch(),
    `{relx, [${RELEASE}, {sys_config, "config/local.config"}]}.
     {profiles, [{prod, [{relx, [{sys_config_src, "config/sys.config.src"}]}]}]}.`,
    {
      'config/local.config': settings('"./data/rates"'),
      'config/sys.config.src': settings('live'),
      'data/rates': '',
    },
  );
  await shop.ok('rm -f config/sys.config');
  shop.replace(
    'src/shop_main.erl',
    /(?<=^start\(.*->)/m,
    ' {ok, F} = application:get_env(shop, currency), {ok, _} = file:read_file(F),',
  );
  await shop.ok('create-erlang-app add daemon && create-erlang-app add tests');
  await (await withLibexec(shop)).ok('rebar3 do compile, ct && bin/shop start');
  expect(await currencyOf(shop)).toBe('{ok,"./data/rates"}');
  await shop.ok('bin/shop stop');
});

test.each(['rebar3', 'otp'])(
  'a main/1 that only escript exports is run by --build %s',
  async (build) => {
    const demo = scratch()
      .at('demo')
      .write({ 'sum.erl': '-module(sum).\n\nmain(_) -> io:format("~p", [6 * 7]).\n' });
    await demo.ok(
      `create-erlang-app . --template existing --no-git --build ${build} && make escript`,
    );
    expect(await demo.ok('_build/default/bin/demo')).toBe('42');
  },
);
