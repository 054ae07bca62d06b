// --record and --from build the project, and what they write passes, in every layout.
import { expect, test } from 'vitest';
import { erlangMk } from '../support/debian.ts';
import { type Folder, scratch } from '../support/folder.ts';
import { bareShop, erlangMkShop, rebar3Shop, umbrellaShop } from '../support/layouts.ts';
import { advised, change, fenced, price } from '../support/recording.ts';

const STRICT = '{erl_opts, [no_debug_info, warnings_as_errors, warn_missing_spec_all]}.\n';

function strictLibrary(folder: Folder) {
  return folder.write({
    'rebar.config': STRICT,
    'src/shop.app.src': rebar3Shop(scratch())
      .read('src/shop.app.src')
      .replace(/.*\{mod,.*/, ''),
    'config/sys.config': '[{shop, [{currency, euro}]}].\n',
  });
}

async function otpShop(folder: Folder) {
  const shop = await folder.create('shop', '--template heartbeat --build otp');
  await shop.ok('rm test/*_SUITE.erl test/*_tests.erl');
  shop.replace('config/sys.config', '{shop, [', '{shop, [{currency, euro},');
  return shop;
}

const withEmakefile = (folder: Folder) =>
  bareShop(folder).write({ Emakefile: '{"src/*", [{outdir, "ebin"}]}.\n' });

const LAYOUTS: [string, (folder: Folder) => Folder | Promise<Folder>, string][] = [
  ['rebar3 with strict options', strictLibrary, ''],
  ['an umbrella', umbrellaShop, 'apps/front/'],
  ['--build otp', otpShop, ''],
  ['a bare layout', bareShop, ''],
];
// erlang.mk comes out of a source package, which not every Debian mirror serves.
if (process.env.FULL_MATRIX) {
  LAYOUTS.push(['erlang.mk', (folder) => erlangMkShop(folder, erlangMk()), '']);
  LAYOUTS.push(['a bare layout with an Emakefile', withEmakefile, '']);
}

test.each(LAYOUTS)('in %s, both kinds of test pass, and notice a change', async (_, make, app) => {
  const shop = (await make(scratch())).write({
    ...price(app),
    [`${app}USAGE.md`]: fenced(
      ...['1> shop_price:total(2).', '650'],
      ...['2> application:get_env(shop, currency).', '{ok,euro}'],
    ),
  });
  const here = shop.at(`${app}src`);
  const recorded = await here.ok('create-erlang-app add tests shop_price --record');
  expect(recorded).toMatch(/shop_price +[1-9]\d* +2 of 2 +100%/);
  const report = await here.ok('create-erlang-app add tests --from ../USAGE.md --yes');
  expect(report).toMatch(/USAGE.md +2 +2\n/);
  expect(advised(report)).toBe(advised(recorded));
  await here.ok(advised(report));

  await change(shop, `${app}src/shop_price.erl`, '450', '451');
  const { code, all } = await here.run(advised(report));
  expect(code).not.toBe(0);
  expect(all).toContain('shop_price_recorded_tests');
  expect(all).toContain('usage_examples_tests');
});
