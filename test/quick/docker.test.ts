import { expect, test } from 'vitest';
import { scratch } from '../support/folder.ts';
import { rebar3Shop, umbrellaShop } from '../support/layouts.ts';

const WORKFLOW = '.github/workflows/check.yml';

test.each([
  ['', 'erlang:28', 'debian:trixie-slim'],
  ['{minimum_otp_vsn, "29"}.', 'erlang:29', 'erlang:29-slim'],
  ['{blacklisted_otp_vsns, ["^28"]}.', 'erlang:27', 'debian:trixie-slim'],
  ['{blacklisted_otp_vsns, ["^2[6-9]"]}.', 'erlang:25', 'erlang:25-slim'],
])('the image has an OTP that the project allows: %s', async (config, ...images) => {
  const shop = rebar3Shop(scratch()).write({ 'rebar.config': `${config}\n` });
  await shop.ok('create-erlang-app add docker && create-erlang-app add ci');
  expect(shop.read('Dockerfile').match(/(?<=^ARG \w+=).*/gm)).toEqual(images);
  expect(shop.read(WORKFLOW)).toContain(`"${images[0].replace('erlang:', '')}"`);
});

test.each([
  ['one application', rebar3Shop, true],
  ['an umbrella', umbrellaShop, false],
])('dependencies are a layer only where the root names them all: %s', async (_, make, has) => {
  const shop = make(scratch());
  await shop.ok('create-erlang-app add docker --app shop');
  expect(shop.read('Dockerfile').includes('--deps_only')).toBe(has);
});

test.each([
  ['9090', 'EXPOSE 9090'],
  [`\${PORT:-9091}`, 'EXPOSE 9091'],
  [`\${PORT}`, undefined],
])('with the port %s in sys.config.src, the image is not on loopback', async (port, exposed) => {
  const demo = await scratch().create('demo', '--template http --with docker');
  demo.replace('config/sys.config', '8080', port);
  await demo.ok('mv config/sys.config config/sys.config.src && create-erlang-app --update --yes');
  expect(demo.read('Dockerfile')).toContain('ENV DEMO_IP=0.0.0.0');
  expect(/^EXPOSE.*/m.exec(demo.read('Dockerfile'))?.[0]).toBe(exposed);
});

test('the image takes nothing that was compiled here, and names a library that it may need', async () => {
  const shop = rebar3Shop(scratch()).write({ 'priv/nif.so': '' });
  expect(await shop.ok('create-erlang-app add docker 2>&1')).toContain('!priv/nif.so');
  expect(shop.read('.dockerignore').split('\n')).toEqual(
    expect.arrayContaining(['**/_build', '**/*.beam', '**/*.o', '**/*.so']),
  );
});

test.each([
  ['docker', { [WORKFLOW]: '# Not 28.\notp: ["25", "29"]\n' }, /image has OTP 28.* does not test/],
  ['ci', { Dockerfile: 'FROM erlang:26\n' }, /Dockerfile has OTP 26/],
])('add %s says where the image and the workflow disagree', async (piece, files, warning) => {
  const shop = rebar3Shop(scratch()).write(files);
  expect(await shop.ok(`create-erlang-app add ${piece} 2>&1`)).toMatch(warning);
});

test.each([
  ['create-erlang-app add dep ../till >/dev/null', 'ci', true],
  ['create-erlang-app add ci >/dev/null', 'dep ../till', true],
  [`echo '{deps, [{till, {git, "file:///srv/till", {tag, "1"}}}]}.' >rebar.config`, 'ci', true],
  ['mkdir _checkouts && cp -r ../till _checkouts && echo /_checkouts/ >.gitignore', 'ci', true],
  ['mkdir _checkouts && cp -r ../till _checkouts', 'ci', false],
  ['create-erlang-app add dep till@1.0.0 >/dev/null', 'ci', false],
])('a dependency that a clone lacks is named: %s, then add %s', async (before, piece, isNamed) => {
  const folder = scratch().write({ 'till/src/till.app.src': '{application, till, []}.\n' });
  const demo = await folder.create('demo', '--template lib');
  await demo.ok(before);
  const said = await demo.ok(`create-erlang-app add ${piece} 2>&1`);
  expect(said.includes('fresh clone, which will lack till')).toBe(isNamed);
});
