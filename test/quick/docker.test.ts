import { expect, test } from 'vitest';
import { scratch } from '../support/folder.ts';
import { rebar3Shop, umbrellaShop } from '../support/layouts.ts';

test.each([
  ['', 'erlang:28', 'debian:trixie-slim'],
  ['{minimum_otp_vsn, "29"}.', 'erlang:29', 'erlang:29-slim'],
  ['{blacklisted_otp_vsns, ["^28"]}.', 'erlang:27', 'debian:trixie-slim'],
  ['{blacklisted_otp_vsns, ["^2[6-9]"]}.', 'erlang:25', 'erlang:25-slim'],
])('the image has an OTP that the project allows: %s', async (config, ...images) => {
  const shop = rebar3Shop(scratch()).write({ 'rebar.config': `${config}\n` });
  await shop.ok('create-erlang-app add docker');
  expect(shop.read('Dockerfile').match(/(?<=^ARG \w+=).*/gm)).toEqual(images);
});

test.each([
  ['one application', rebar3Shop, true],
  ['an umbrella', umbrellaShop, false],
])('dependencies are a layer only where the root names them all: %s', async (_, make, has) => {
  const shop = make(scratch());
  await shop.ok('create-erlang-app add docker --app shop');
  expect(shop.read('Dockerfile').includes('--deps_only')).toBe(has);
});
