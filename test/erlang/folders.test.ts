import { expect, test } from 'vitest';
import { built, inMakeShell } from '../support/built.ts';
import { isolated, q } from '../support/folder.ts';

test('with REBAR_BASE_DIR, the targets work on a source that is read-only', async () => {
  const demo = await built();
  const out = demo.at('../out put');
  await demo.ok(`mkdir ${q(out.path)} && mv _build/libexec ${q(out.path)} && rm -r _build
    mv config/sys.config config/sys.config.src`);
  out.write({ 'not-built.txt': '' });
  const script = `mount --bind -o ro . .; cd "$PWD"
    make test escript start load stop install PREFIX="$PWD/../prefix"
    ${inMakeShell('{shell, demo_server:count()}')}
    "$REBAR_BASE_DIR/default/bin/demo" --version; ../prefix/bin/demo check; make clean`;
  const said = await demo
    .with({ REBAR_BASE_DIR: out.path, DEMO_STATE_DIR: `${demo.path}/../state` })
    .ok(isolated('--mount', script));
  expect(said).toMatch(/demo is running.*\{shell,0\}.*demo 0\.1\.0/s);
  expect([out.has('not-built.txt'), out.has('default'), out.has('prod')]).toEqual([
    true,
    false,
    false,
  ]);
});

test('without rebar3, the script runs what was built, whatever REBAR_BASE_DIR names', async () => {
  const demo = (await built('--build otp')).with({ REBAR_BASE_DIR: 'stale' });
  await demo.ok('cp -R _build stale');
  demo.replace('src/demo_server.erl', '"!"', '"?"');
  await demo.ok('make restart');
  expect(await demo.ok(`bin/demo rpc demo_server greet '"Joe"'`)).toContain('Joe?');
});
