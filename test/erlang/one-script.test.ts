import { expect, test } from 'vitest';
import { failure } from '../support/built.ts';
import { scratch } from '../support/folder.ts';
import { bareShop, rebar3Shop } from '../support/layouts.ts';

test('a script by itself has flags, a usage and exit codes', async () => {
  const here = scratch();
  await here.ok('create-erlang-app add escript my-report');
  expect(Object.keys(here.tree())).toEqual(['my-report']);
  expect(await here.run('LANG=C ./my-report Zoë --greeting=日本 -- -h')).toMatchObject({
    code: 0,
    all: '日本, Zoë!\n日本, -h!\n',
  });
  expect(await here.ok('./my-report -h')).toMatch(/^Usage: my-report/);
  expect(await here.run('./my-report --bogus')).toMatchObject(failure(2, /^my-report: .*--bogus/));
  expect(await here.run(`./my-report "$(printf '\\377')"`)).toMatchObject(failure(2, /not UTF-8/));
});

test.each([
  ['rebar3', rebar3Shop],
  ['no build tool', bareShop],
])('a script finds the code of a project with %s, through a link', async (_layout, make) => {
  const shop = make(scratch());
  const said = await shop.at('src').ok('create-erlang-app add escript report');
  shop.replace('scripts/report', '["world"]', '[filename:basename(code:which(shop_main))]');
  if (!shop.has('ebin')) {
    expect(await shop.run('scripts/report --version')).toMatchObject(
      failure(1, /^report: shop is not compiled yet. Run: rebar3 compile\n$/),
    );
  }
  expect(await shop.at('src').ok(/^Try it: +(.*)/m.exec(said)?.[1] ?? 'false')).toMatch(
    /report 2\.0\.0$/,
  );
  const away = shop.at('..');
  await away.ok('mkdir bin && ln -s ../shop-master/scripts/report bin/linked');
  expect(await away.ok('bin/linked')).toBe('Hello, shop_main.beam!');
});

test('a lone escript builds once the steps that it was refused with are taken', async () => {
  const demo = scratch().at('demo');
  const main = '-mode(compile).\nmain(Args) -> io:format("~p~n", [Args]).\n';
  demo.write({ 'my-report.escript': `#!/usr/bin/env escript\n${main}` });
  const takeOver = 'create-erlang-app . --template existing --build otp --yes --no-git';
  const { code, err } = await demo.run(takeOver);
  expect(code).toBe(1);
  const [, file] = /rename it to (\S+)/.exec(err) ?? [];
  const lines = err.match(/-(module|export)\(.*?\)\./g) ?? [];
  await demo.write({ [`${file}`]: [...lines, main].join('\n') }).ok('rm my-report.escript');
  await demo.ok(`${takeOver} && make binary`);
  expect(await demo.ok('XDG_CACHE_HOME=$PWD/cache _build/binary/demo a')).toBe('["a"]');
});
