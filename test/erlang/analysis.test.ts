// One file, so that these run in turn and share Dialyzer's table of OTP.
import { expect, test } from 'vitest';
import { copyLibraries } from '../support/debian.ts';
import { type Folder, isolated, q, REPOSITORY, scratch } from '../support/folder.ts';
import { rebar3Shop } from '../support/layouts.ts';
import { fenced, price } from '../support/recording.ts';
import { sample } from '../support/sample.ts';

const MODULE_PIECES = ['gen_server', 'gen_statem', 'gen_event', 'supervisor', 'port', 'module'];

async function expectCleanCheck(demo: Folder) {
  const report = await demo.ok(`${isolated('--net', 'make check')} 2>&1`);
  expect(report).toMatch(/\d+ tests, 0 failures.*All \d+ tests passed.*Analyzing \d+ files/s);
  expect(report).not.toMatch(/Warning|Unknown/);
}

test.each([
  '--template service --optional-deps crypto',
  '--template http',
  '--template http --deps ./cowboy,./cowlib,./ranch',
  '--template tcp',
  '--template heartbeat',
  '--template cli',
  '--template lib',
  '--plain',
])('make check passes with no warning and no network: %s', async (flags) => {
  const folder = scratch();
  if (flags.includes('cowboy')) await copyLibraries(folder, 'cowboy', 'cowlib', 'ranch');
  const demo = await folder.create('demo', flags);
  if (flags.includes('lib') && !flags.includes('cow')) {
    for (const piece of MODULE_PIECES) await demo.ok(`create-erlang-app add ${piece} my_${piece}`);
    await demo.ok('create-erlang-app add tests && rebar3 edoc');
    expect(demo.read('doc/demo.html')).toContain('Splits a list');
  }
  await expectCleanCheck(demo);
});

test.each(sample(['--template lib', '--template service', '--plain', '--template http']))(
  'make check passes after recording: %s',
  async (flags) => {
    const demo = await scratch().create('demo', flags);
    demo.write({
      ...price(),
      'USAGE.md': fenced('1> shop_price:total(2).', '650'),
    });
    await demo.ok('create-erlang-app add tests --record');
    await demo.ok('create-erlang-app add tests --from USAGE.md --yes');
    expect(demo.read('test/shop_price_recorded_tests.erl')).toContain('?_assertEqual(650');
    await expectCleanCheck(demo);
  },
);

test('startctl passes its own tests, xref and Dialyzer, with no Node', async () => {
  const folder = scratch();
  await folder.ok(`cd ${q(REPOSITORY)}/startctl && cp -R rebar.config src priv test "$OLDPWD"`);
  const tools = scratch().write({ node: '#!/bin/sh\nexit 9\n' });
  const report = await folder.ok(
    `PATH=${q(tools.path)}:$PATH rebar3 do eunit, xref, dialyzer 2>&1`,
  );
  expect(report).toMatch(/\d{3} tests, 0 failures.*cross reference.*Analyzing [3-9]\d files/s);
});

test('the recorder passes its own tests, xref and Dialyzer', async () => {
  const folder = scratch();
  await folder.ok(`cd ${q(REPOSITORY)}/recorder && cp -R rebar.config src test "$OLDPWD"`);
  const report = await folder.ok('rebar3 do eunit, xref, dialyzer 2>&1');
  expect(report).toMatch(/\d{3} tests, 0 failures.*cross reference.*Analyzing [4-9]\d files/s);
});

test('an added Makefile checks a project that has no xref_checks', async () => {
  const shop = rebar3Shop(scratch());
  await shop.ok('for piece in tests escript ci; do create-erlang-app add $piece; done');
  expect(await shop.ok('make check')).toContain('xref: []');
  shop.write({ 'src/wrong.erl': '-module(wrong).\n-export([f/0]).\nf() -> nowhere:to_go().\n' });
  expect(await shop.run('make -o test check')).toMatchObject({
    code: 2,
    all: expect.stringContaining('nowhere'),
  });
});

test('make check from OTP alone passes, and finds what xref and Dialyzer should', async () => {
  const demo = await scratch().create('demo', '--build otp');
  const cache = `${REPOSITORY}/.cache/otp`;
  await demo.ok(`mkdir -p _build/default ${cache}; cp ${cache}/*.plt _build/default || true`);
  await demo.ok(`make check && cp _build/default/*.plt ${cache}`);
  for (const script of ['compile', 'test', 'analyse', 'escriptize', 'release']) {
    expect(await demo.ok(`escript -s scripts/${script}.escript`)).toBe('');
  }
  demo.write({
    'src/wrong.erl': `-module(wrong).
-export([f/0, g/0]).
f() -> nowhere:to_go().
g() -> demo_server:count() ++ [1].
`,
  });
  expect(await demo.run('make check')).toMatchObject({
    code: 2,
    out: expect.stringMatching(/xref: undefined.*nowhere.*wrong\.erl:4/s),
  });
});

test('shellcheck passes the start script of every layout, and our own scripts', async () => {
  const { path } = await scratch().create('demo');
  const scripts = `${q(path)}/libexec/startctl $(find snapshots -path "*/bin/*" -type f) scripts/*.sh .ci/run`;
  const result = await scratch().at(REPOSITORY).run(`shellcheck ${scripts}`);
  expect(result).toMatchObject({ code: 0, all: '' });
});
