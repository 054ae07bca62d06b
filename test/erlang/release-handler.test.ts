// Holds load and deploy --hot to OTP's release handler, on random applications.
import { beforeAll, describe, expect, test } from 'vitest';
import { withLibexec } from '../support/built.ts';
import { type Folder, lastingFolder, q, scratch } from '../support/folder.ts';
import { host } from '../support/hosts.ts';
import { sample } from '../support/sample.ts';
import { randomUpgrade } from '../support/upgrades.ts';

const SEEDS = sample([1, 2, 3, 4, 5, 6, 7, 8]);
const ROUNDS = 8;

const facts = (text: string) => text.split('\n');

describe.each(SEEDS)('seed %i', (seed) => {
  const { files, appup } = randomUpgrade(seed, ROUNDS);
  let store: Folder;

  beforeAll(async () => {
    store = lastingFolder();
    const demo = await withLibexec(await store.create('demo', '--build otp'));
    await demo.ok('rm -r src/* test config/sys.config');
    const pack = (version: string, name: string) =>
      demo.ok(`rm -rf _build/*/lib; make release
        cp _build/prod/rel/demo/demo-${version}.tar.gz ../${name}.tar.gz
        cp -RL _build/prod/rel/demo/lib/demo-${version} ../${name}`);
    demo.write(files(1));
    await pack('1.0', 'old');
    demo.write(files(2));
    await pack('2.0', 'new');
    demo.write({ 'ebin/demo.appup': appup('{mine, 1}') });
    await pack('2.0', 'own');
  });

  /** What the release handler leaves after the way up, and after the way down. */
  async function expected(extra: string) {
    const folder = scratch();
    await folder.ok(`cp -R ${q(store.path)}/old demo-1.0; cp -R ${q(store.path)}/new demo-2.0`);
    folder.write({ 'demo-2.0/ebin/demo.appup': appup(extra) });
    const steps = `{ok, _} = application:ensure_all_started(demo), code:ensure_modules_loaded(
        element(2, application:get_key(demo, modules))),
      {ok, _} = release_handler:upgrade_app(demo, filename:absname("demo-2.0")),
      demo_app:look(), io:format("ok~n"),
      {ok, _} = release_handler:downgrade_app(demo, "1.0", filename:absname("demo-1.0")),
      demo_app:look(), io:format("ok~n"), halt()`;
    const text = await folder.ok(`erl -noinput -pa "$PWD/demo-1.0/ebin" -eval ${q(steps)}`);
    expect(text).toMatch(/\{down,/);
    return facts(text);
  }

  const observed = async (folder: Folder, up: string, down: string) => {
    const look = `bin/demo eval 'demo_app:look()'`;
    return facts(
      await folder.ok(
        `set -e; bin/demo start >&2; { ${up}; } >&2; ${look}; { ${down}; } >&2; ${look}`,
      ),
    );
  };

  test.each([
    ['no appup', 'new', '[]'],
    ['an appup', 'own', '{mine, 1}'],
  ])('deploy --hot, with %s', async (_what, name, extra) => {
    const deploy = (tarball: string) => `bin/demo deploy ${q(store.path)}/${tarball}.tar.gz --hot`;
    const shop = await host(`${store.path}/old.tar.gz`);
    expect(await observed(shop, deploy(name), deploy('old'))).toEqual(await expected(extra));
  });

  test('load, where the beams are overwritten', async () => {
    const demo = scratch();
    const build = (name: string) => `cp -R ${q(store.path)}/${name}/ebin _build/default/lib/demo`;
    await demo.ok(`cp -a ${q(store.path)}/demo/. . && rm -r ebin _build/prod _build/default
      mkdir -p _build/default/lib/demo && ${build('old')}`);
    const [up, down] = ['new', 'old'].map((name) => `${build(name)}; bin/demo load`);
    expect(await observed(demo, up, down)).toEqual(await expected('[]'));
  });
});
