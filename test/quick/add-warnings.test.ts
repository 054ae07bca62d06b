// What add makes of the files around the code, and how it says what the owner has to do.
import { describe, expect, test } from 'vitest';
import { ownCommand } from '../../src/cli/npm.ts';
import {
  MAX_SURROUNDING_BYTES,
  MAX_SURROUNDING_DEPTH,
  MAX_SURROUNDING_FILES,
} from '../../src/existing/surroundings.ts';
import { type Folder, REPOSITORY, scratch } from '../support/folder.ts';
import { rebar3Shop, shopWithConfig, umbrellaShop } from '../support/layouts.ts';

const RELEASE = '{release, {shop, "1"}, [shop]}';
const BUILD = 'RUN rebar3 as prod tar\n';
const ATTENTION = 'This needs your attention:\n';

const withRelease = (files: Record<string, string | Buffer>, relx = '') =>
  shopWithConfig(scratch(), `{relx, [${RELEASE}${relx}]}.`).write(files);

/** The output's last part, with what the owner has to act on. */
async function warnings(project: Folder, args = 'add release') {
  return (await project.ok(`create-erlang-app ${args}`)).split(ATTENTION)[1] ?? '';
}

describe('add release names', () => {
  const named = `FROM erlang\nCOPY rebar.config .\nCOPY src src\n${BUILD}`;

  test.each<[string, Record<string, string | Buffer>, RegExp]>([
    [
      'a Dockerfile that copies by name',
      { Dockerfile: named },
      /^Note: Dockerfile:4: .*\n {2}COPY bin bin\n {2}COPY libexec libexec$/,
    ],
    [
      'it with CRLF and in UTF-16',
      { 'ops/prod.Dockerfile': Buffer.from(`\ufeff${named.replaceAll('\n', '\r\n')}`, 'utf16le') },
      /ops\/prod.Dockerfile:4:/,
    ],
    [
      'a continued line',
      {
        Containerfile:
          'FROM e\ncopy ["src", "bin", "./"]\nrun true && \\\n # why\n rebar3 do compile, release\n',
      },
      /Containerfile:3: the release now needs libexec\/startctl\./,
    ],
    [
      'a stage that lacks what another has',
      { Dockerfile: `FROM e AS a\nCOPY . .\nFROM e AS b\nCOPY src src\nFROM b\n${BUILD}` },
      /Dockerfile:6:/,
    ],
    [
      "a build in JSON's form",
      { Dockerfile: 'FROM e\nCOPY src src\nRUN ["./rebar3", "as", "prod", "release"]\n' },
      /Dockerfile:3: the release now needs/,
    ],
    [
      'a build in a here-document, after make is installed',
      { Dockerfile: 'FROM e\nCOPY src src\nRUN apk add make tar\nRUN <<END\nmake rel\nEND\n' },
      /^Note: Dockerfile:4: the release now needs/,
    ],
    [
      'a plain make, whose release is used',
      { Dockerfile: 'FROM e\nCOPY src src\nRUN make\nFROM f\nCOPY --from=0 /_build/prod/rel /o\n' },
      /Dockerfile:3: the release now needs/,
    ],
    [
      'the folder to copy to',
      { Dockerfile: 'FROM e\nWORKDIR /a\nCOPY src b/src/\nRUN cd b && rebar3 release\n' },
      /COPY bin \/a\/b\/bin\n {2}COPY libexec \/a\/b\/libexec$/,
    ],
    [
      'an image with too old an OTP',
      { Dockerfile: `ARG OTP=24.3\nFROM erlang:$OTP-alpine\nCOPY . .\n${BUILD}` },
      /^Note: Dockerfile:2: this image has OTP 24, and the release now needs 25 or later.$/,
    ],
    [
      'a volume for the logs',
      { Dockerfile: 'VOLUME ["/opt/shop/log"]\n', 'compose.yml': '- ./logs:/opt/shop/log\n' },
      /Dockerfile:1: the logs.*\n.*compose.yml:1: the logs/,
    ],
    [
      'the script behind a variable of its own, and a later look for pong',
      { 'a.sh': 'S=/opt/shop/bin/shop\n$S unpack 2\nR=$($S ping)\n[ "$R" = pong ]\n' },
      /a.sh:2: that verb.*\n.*a.sh:4: ping/,
    ],
    [
      'a .dockerignore',
      { Dockerfile: `FROM e\nCOPY . .\n${BUILD}`, '.dockerignore': '*\n!src\n!bin/\n' },
      /^Note: .dockerignore:1: .*!libexec\/startctl$/,
    ],
    [
      'a release that is copied in parts',
      { Dockerfile: 'FROM e\nCOPY --from=a /r/bin bin\nCOPY --from=a /r/releases releases\n' },
      /Dockerfile:3: copy the release's libexec/,
    ],
    [
      'a user who owns nothing',
      { Dockerfile: 'FROM e\nUSER nobody\nCMD ["bin/shop", "foreground"]\n' },
      /Dockerfile:2: .*SHOP_STATE_DIR/,
    ],
    [
      'a unit that may not write',
      { 'shop.service': '[Service]\nExecStart=/opt/bin/shop foreground\nProtectSystem=strict\n' },
      /shop.service:3: .*SHOP_STATE_DIR/,
    ],
    [
      'a verb that is gone',
      { 'deploy/go': '#!/bin/bash\n"$REL_BIN" upgrade 2\nbin/shop uninstall 1\n' },
      /go:2: .*deploy.*\n.*go:3: uninstall/,
    ],
    [
      'a list for rpc',
      { 'compose.yml': 'test: ["CMD", "bin/shop", "rpc", "m", "f", "[a]"]\n' },
      /compose.yml:1: rpc/,
    ],
    ['a look for pong', { 'up.sh': '[ "$(bin/shop ping)" = pong ]\n' }, /up.sh:1: ping/],
    [
      'files that are no longer made',
      { Makefile: 'a:\n\tbin/shop-1.0 start\n\ttail log/erlang.log.1\n' },
      /Makefile:2: .*\n.*Makefile:3: the logs/,
    ],
    [
      'the files of reltool',
      { 'rel/reltool.config': '', 'rel/files/sys.config': '[].' },
      /reltool.config is not read.*rel\/files\/sys.config/,
    ],
  ])('%s', async (_what, files, said) => {
    const shop = withRelease(files);
    const before = shop.tree();
    expect(await warnings(shop)).toMatch(said);
    for (const path of Object.keys(files)) expect(shop.tree()[path]).toBe(before[path]);
  });

  test.each<[string, Record<string, string | Buffer>]>([
    [
      'copies all',
      {
        Dockerfile: `FROM e AS a\nCOPY --chown=1 ./ /w\nFROM a\n${BUILD}`,
        '.dockerignore': '_build\n',
      },
    ],
    [
      'mounts all',
      {
        Dockerfile:
          'FROM e\nCOPY rebar.config .\nRUN --mount=target=. --mount=type=cache,target=/c rebar3 tar\n',
      },
    ],
    ['clones', { Dockerfile: `FROM e\nRUN git clone x .\n${BUILD}` }],
    ['builds no release', { Dockerfile: 'FROM e\nCOPY src src\nRUN rebar3 compile && tar -c .\n' }],
    [
      'names a place to write',
      { 'a.service': 'User=a\nEnvironment=RUNNER_LOG_DIR=/l\nExecStart=bin/shop foreground\n' },
    ],
    [
      'has such words elsewhere',
      { 'a.sh': '# bin/shop upgrade 2\napt-get upgrade\nmake install\nbin/shop rpc m f\n' },
    ],
    ['is for a wider context', { Dockerfile: `FROM erlang:25\nCOPY mall/shop/ ./\n${BUILD}` }],
    [
      'calls other tools with such words',
      {
        Makefile:
          'a:\n\t$(REBAR_BIN) upgrade\n\trebar3 as shop upgrade\n\tredis ping | grep pong\n',
      },
    ],
    ['mounts other logs', { 'compose.yml': '- /a/log:/var/log\n- b:/var/log/shop/log\n' }],
    [
      'is no text',
      { Dockerfile: Buffer.from([0xff, 0xfe, 0, 0xd8, 0, 1, 2]), 'bin/tool': Buffer.alloc(99) },
    ],
    ['is too large', { 'a.sh': `bin/shop upgrade 2\n${' '.repeat(MAX_SURROUNDING_BYTES)}` }],
    ['lies too deep', { [`${'a/'.repeat(MAX_SURROUNDING_DEPTH)}a.sh`]: 'bin/shop upgrade 2\n' }],
  ])('nothing in a file that %s', async (_what, files) => {
    expect(await warnings(withRelease(files))).toBe('');
  });

  test('the limits that the manual has', () => {
    const limits = scratch().at(REPOSITORY).read('docs/relx.md').split('## Limits')[1];
    expect(limits.match(/(?<=\| )[\d,]+/g)?.map((text) => Number(text.replace(',', '')))).toEqual([
      MAX_SURROUNDING_FILES,
      MAX_SURROUNDING_BYTES,
      MAX_SURROUNDING_DEPTH,
    ]);
  });
});

describe('a checkout', () => {
  const prod =
    '{profiles, [{prod, [{relx, [{sys_config_src, "config/sys.config.src"}, {vm_args, "config/vm.args"}]}]}]}.';
  const files = {
    'config/sys.config.src': '[].',
    'config/vm.args': '',
    'config/dev one.config': '[].',
  };

  test.each([
    [
      `{relx, [${RELEASE}, {sys_config, "config/dev one.config"}, {vm_args, false}]}.`,
      ["CONFIG='config/dev one.config'", 'ARGS=none'],
    ],
    [
      `{relx, [${RELEASE}]}. {shell, [{config, "config/dev one.config"}]}.`,
      ["CONFIG='config/dev one.config'"],
    ],
    [
      `{relx, [${RELEASE}, {sys_config_src, "config/sys.config.src"}]}. {shell, [{config, "config/dev one.config"}]}.`,
      ["CONFIG='config/dev one.config'"],
    ],
    [`{relx, [${RELEASE}, {sys_config, "config/sys.config"}]}.`, ['CONFIG=config/sys.config']],
    [`{relx, [${RELEASE}, {sys_config_src, "config/sys.config.src"}]}.`, null],
  ])('of %s does not take what only prod names', async (config, lines) => {
    const shop = shopWithConfig(scratch(), `${config}\n${prod}`, files);
    if (config.includes('sys.config"')) shop.write({ 'config/sys.config': '[].' });
    else await shop.ok('rm -f config/sys.config');
    await shop.ok('create-erlang-app add daemon');
    expect(shop.read('bin/shop').match(/(?<=^export SHOP_CHECKOUT_).*/gm)).toEqual(lines);
    expect(shop.read('bin/shop').split('\n').length).toBeLessThanOrEqual(41);
    expect(await shop.ok('create-erlang-app --update')).toMatch(/^Nothing to change/);
  });
});

test("a checkout does not take a template of relx's that the release fills in", async () => {
  const overlay = '{template, "config/vm.args", "releases/{{release_version}}/vm.args"}';
  const shop = withRelease({ 'config/vm.args': '-setcookie {{a}}' }, `, {overlay, [${overlay}]}`);
  expect(await shop.ok('create-erlang-app add release')).toContain('reads no vm.args');
  expect(shop.read('bin/shop')).toContain('SHOP_CHECKOUT_ARGS=none');
});

describe('the output', () => {
  test.each(['daemon', 'systemd', 'tests'])(
    'of add %s ends with the same warning',
    async (piece) => {
      const shop = shopWithConfig(scratch(), '{project_plugins, [rebar3_cuttlefish]}.');
      expect(await warnings(shop, `add ${piece}`)).toMatch(
        /^Note: .*only rebar3_cuttlefish makes[^\n]*$/,
      );
    },
  );

  test('leaves out what does not apply', async () => {
    const shop = withRelease({ 'config/vm.args': '-name shop@10.0.0.1\n-setcookie a\n' });
    expect(await shop.ok('create-erlang-app add release')).not.toMatch(/cookie|loopback|attention/);
  });

  test('says a thing once', async () => {
    const shop = withRelease({ 'config/vm.args': '-sname shop\n' });
    const said = await shop.ok('create-erlang-app add release');
    expect(said.match(/out of epmd|~\/\.erlang\.cookie/g)).toHaveLength(2);
  });

  test.each([
    ['#!/usr/bin/env escript\nmain(_) -> shop:go().\n', ''],
    ['#!/usr/bin/env escript\nmain(_) -> os:cmd("bin/shop ping").\n', 'See whether'],
    ['#!/bin/sh\nexec ./shop stop\n', 'See whether'],
  ])('on a shipped script %j is %j', async (text, said) => {
    const shop = withRelease({ 'bin/tool': text }, ', {overlay, [{copy, "bin/tool", "bin/"}]}');
    expect((await warnings(shop)).slice(6, 17)).toBe(said);
  });

  test.each(['daemon', 'release', 'docker', 'escript', 'binary', 'tests', 'makefile', 'ci'])(
    'of add %s ends with the one warning of an old OTP',
    async (piece) => {
      const shop = shopWithConfig(scratch(), '{minimum_otp_vsn, "23"}.');
      expect(await warnings(shop, `add ${piece}`)).toBe(
        'Note: What this adds needs OTP 25, where minimum_otp_vsn allows 23.',
      );
    },
  );

  test.each<[string, string, Record<string, string>, RegExp]>([
    ['tests', '{eunit_tests, [{module, a}]}.', {}, /add shop_app_file_tests there/],
    ['proper', '{eunit_tests, [{module, a}]}.', {}, /add prop_shop there/],
    ['systemd', `{relx, [${RELEASE}]}.`, {}, /add release$/],
    ['ci', '', { Makefile: 'all:\n' }, /give your Makefile that target/],
  ])('of add %s ends with what is left to do', async (piece, config, files, said) => {
    expect(await warnings(shopWithConfig(scratch(), config, files), `add ${piece}`)).toMatch(said);
  });

  test('for Docker warns only of a checkout that lies outside, as for a new project', async () => {
    const folder = scratch().write({ 'near/src/near.app.src': '{application, near, []}.' });
    const warning = await warnings(folder, 'demo --no-git --deps ./near --with docker');
    expect(warning).toContain('_checkouts');
    const demo = folder.at('demo');
    expect(await warnings(demo, 'add docker')).toBe(warning);
    await demo.ok('rm _checkouts/near && cp -R ../near _checkouts/');
    expect(await warnings(demo, 'add docker')).toBe('');
  });

  test('for Docker follows base_dir', async () => {
    const shop = shopWithConfig(scratch(), '{base_dir, "out"}.');
    await shop.ok('create-erlang-app add docker');
    expect(shop.read('Dockerfile')).toContain('out/prod/rel/shop');
  });

  test('does not take a target of theirs for ours', async () => {
    const shop = withRelease({ Makefile: 'format:\ninstall:\n' });
    expect(await shop.ok('create-erlang-app add format')).toMatch(/rebar3 as format fmt --write$/);
    await shop.ok('create-erlang-app add release');
    expect(await shop.ok('create-erlang-app add systemd')).not.toContain('make install');
  });

  test('suggests an application that has processes, before a library of the same name', async () => {
    const mall = scratch().write({
      'rebar.config': '{relx, [{release, {mall, "1"}, [mall, web]}]}.',
      'apps/mall/src/mall.app.src': '{application, mall, []}.',
      'apps/web/src/web.app.src': '{application, web, [{mod, {web_app, []}}]}.',
    });
    await expect(mall.ok('create-erlang-app add release')).rejects.toThrow('--app web');
  });

  test('names what an overlay copies into the root', async () => {
    const shop = withRelease({ 'extra/motd': '' }, ', {overlay, [{copy, "extra/motd", "./"}]}');
    expect(await shop.ok('create-erlang-app add daemon')).toContain('puts in place: motd.');
  });

  test('of add app has a next step that works', async () => {
    const shop = rebar3Shop(scratch());
    const said = await shop.ok('create-erlang-app add app billing');
    await shop.ok(said.split('Give it a process:')[1]);
    expect(shop.has('apps/billing/src/billing_server.erl')).toBe(true);
  });

  test('has commands that work from where they are read', async () => {
    const shop = rebar3Shop(scratch()).write({ 'ebin/shop.app': '{application, shop, []}.' });
    expect(await shop.at('src').ok('create-erlang-app add daemon')).toMatch(
      /Try it: {2}cd \.\. && rebar3 compile && bin\/shop start$/,
    );
    const many = umbrellaShop(scratch());
    many.write({ 'rebar.config': `{relx, [${RELEASE}]}.` });
    expect(await many.ok('create-erlang-app add systemd --app shop')).toMatch(
      /add release --app shop$/m,
    );
  });

  test.each([
    [{ npm_command: 'init' }, 'npm create erlang-app -- add'],
    [{ npm_command: 'exec', npm_config_user_agent: 'npm/11' }, 'npx create-erlang-app add'],
    [{ npm_config_user_agent: 'pnpm/10' }, 'pnpm create erlang-app add'],
    [{ npm_command: 'exec', npm_config_user_agent: 'bun/1.5.0' }, 'bun create erlang-app add'],
    [{ npm_config_user_agent: 'deno/2.9.6' }, 'deno run -A npm:create-erlang-app add'],
    [{ npm_config_user_agent: 'pnpm/10', npm_lifecycle_event: 'grow' }, ' create-erlang-app add'],
  ])('under %j names the command as it was run', async (env, command) => {
    expect(await rebar3Shop(scratch()).with(env).ok('create-erlang-app --update')).toContain(
      command,
    );
  });
});

test.each([
  ['pnpm/10', 'file:/packs/a b.tgz', "pnpm dlx 'file:/packs/a b.tgz'"],
  ['npm/11', 'github:joe/create-erlang-app', 'npx github:joe/create-erlang-app'],
  ['bun/1.5.0', 'file:/packs/a.tgz', 'bun x create-erlang-app@file:/packs/a.tgz'],
  ['pnpm/10', '^1.2.0', 'pnpm create erlang-app'],
])('after %s fetched %s, we are run again as %s', (agent, source, command) => {
  const dependencies = { 'create-erlang-app': source };
  const cache = scratch().write({ 'package.json': JSON.stringify({ dependencies }) });
  const env = { npm_command: 'exec', npm_config_user_agent: agent };
  expect(ownCommand(env, `${cache.path}/node_modules/.bin/create-erlang-app`)).toBe(command);
});

test('a release that is named by a string is served', async () => {
  const shop = shopWithConfig(scratch(), '{relx, [{release, {"mall", "1"}, [shop]}]}.');
  await shop.ok('create-erlang-app add release');
  expect(shop.read('rebar.config')).toContain('{copy, "bin/shop", "bin/mall"}');
});

test('pnpm passes the two dashes on, and other callers keep their meaning', async () => {
  const folder = scratch();
  const pnpm = folder.with({ npm_config_user_agent: 'pnpm/10.0.0 npm/? node/v20.20.2 linux x64' });
  expect(await pnpm.ok('create-erlang-app demo -- --template lib --no-git')).toContain(
    '  pnpm create erlang-app demo --template lib',
  );
  expect(folder.has('demo/src/demo.erl')).toBe(true);
  expect(await folder.run('create-erlang-app other -- --template lib')).toMatchObject({ code: 2 });
});

describe('loose files', () => {
  const module = (name: string, exported: string, code = '') => ({
    [`${name}.erl`]: `-module(${name}).\n-export([${exported}]).\n${code}\n`,
  });
  const adopt = (files: Record<string, string>, flags = '') =>
    scratch()
      .at('demo')
      .write(files)
      .ok(`create-erlang-app . --template existing --no-git ${flags}`);

  test.each<[string, Record<string, string>, RegExp]>([
    [
      'a test driver second',
      { ...module('chat', 'run/0'), ...module('test', 'start/0') },
      /starts +chat:run\/0.*\n +not started +test:start\/0/,
    ],
    [
      'a test driver of a library not at all',
      { ...module('sums', 'add/2'), ...module('sums_test', 'start/0') },
      /starts +nothing/,
    ],
    ['a lone test.erl for the program', module('test', 'start/0'), /starts +test:start\/0/],
    [
      'what a script runs first',
      {
        ...module('chat', 'start/0, serve/0'),
        'run.sh': 'erl -noshell -s chat serve -s init stop\n',
      },
      /starts +chat:serve\/0/,
    ],
    [
      'what the README runs',
      { ...module('chat', 'go/0'), 'README.md': 'Run `erl -run chat go`.\n' },
      /starts +chat:go\/0/,
    ],
    [
      'a line with arguments for a note',
      { ...module('chat', 'go/1'), 'go.sh': 'erl -s chat go 80\n' },
      /go.sh:1 gives arguments to chat:go/,
    ],
    [
      'no function that reads the terminal',
      module('quiz', 'start/0', 'start() -> ask("? ").\nask(P) -> io:get_line(P).'),
      /starts +nothing.*attention.*type: {2}quiz:start\(\)\.$/s,
    ],
    [
      'a function that reads a file, beside one that reads the terminal',
      module('quiz', 'start/0', 'start() -> io:get_line(get(f), "").\nask() -> io:read("").'),
      /starts +quiz:start\/0/,
    ],
    [
      'a function that opens a file of the folder, but not in a test',
      {
        ...module('chat', 'start/0', 'start() -> tools:read("etc/chat-1.cfg").'),
        ...module('tools', 'read/1', 'read(F) -> file:consult(F).'),
        'etc/chat-1.cfg': '',
      },
      /No test calls chat:start\/0, since it may open etc\/chat-1.cfg/,
    ],
    [
      'a start/1 above the entry for a note',
      { ...module('db', 'start/0'), ...module('web', 'start/1', 'start(_) -> db:start().') },
      /The start\/1 of web needs arguments/,
    ],
    ['any function for --run', module('chat', 'go/0'), /--run could start.*chat:go/],
    [
      'a main/1 that only escript exports',
      module('sum', '', 'main(_) -> ok.'),
      /starts +sum:main\/1.*export_all/s,
    ],
  ])('take %s', async (_what, files, said) => {
    expect(await adopt(files)).toMatch(said);
  });

  test.each([
    [
      '-include_lib("checker/include/c.hrl").',
      /header checker\/include\/c.hrl, so make will fail.*add dep checker$/,
    ],
    ['-compile({parse_transform, magic}).', /parse transform magic, so make will fail/],
    ['start() -> file:write_file("log", "").', /"log" for a file, and the start script/],
    [
      '-define(F, "./config").\nstart() -> file:open(?F, [write]).',
      /"config" for a file, and the project/,
    ],
    ['start() -> dets:open_file(node, []).', /"node" for a file/],
  ])('with %s end with what to do', async (code, said) => {
    expect((await adopt(module('till', 'start/0', code))).split(ATTENTION)[1]).toMatch(said);
  });

  test('keep the calls of a record that has the type of a fun', async () => {
    const record =
      '-record(r, {f :: fun((a) -> ok) | fun(), g = fun(X) when X -> X end, id = crypto:strong_rand_bytes(4)}).';
    expect(await adopt(module('jobs', 'start/0', record))).toMatch(/calls OTP +crypto/);
  });

  test('that read the terminal are started only on request, with a warning', async () => {
    const quiz = module('quiz', 'start/0', 'start() -> io:fread("", "~d").');
    expect(await adopt(quiz, '--run quiz:start')).toMatch(/No test calls.*gets no input/s);
  });

  test.each(['GNUmakefile', 'makefile'])(
    'with a %s, which make prefers, are refused',
    async (file) => {
      const files = { ...module('till', ''), [file]: 'all:\n' };
      await expect(adopt(files)).rejects.toThrow(`make reads ${file}`);
      expect(await adopt(files, '--force')).toContain('Makefile');
    },
  );

  test('get a licence only if one is chosen', async () => {
    expect(await adopt(module('till', ''))).not.toContain('LICENSE');
    expect(await adopt(module('till', ''), '--license MIT')).toContain('LICENSE');
  });
});
