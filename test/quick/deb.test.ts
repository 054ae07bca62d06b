import { expect, test } from 'vitest';
import { failure } from '../support/built.ts';
import { q, scratch } from '../support/folder.ts';
import { rebar3Shop } from '../support/layouts.ts';
import { oldProject } from '../support/releases.ts';

const ADD = 'create-erlang-app add deb';
const NOBODY = {
  GIT_AUTHOR_NAME: undefined,
  GIT_AUTHOR_EMAIL: undefined,
  GIT_CONFIG_NOSYSTEM: '1',
};

test.each([
  [{ DEBEMAIL: 'a@b.org', DEBFULLNAME: 'Doe, Zoë' }, '"Doe, Zoë" <a@b.org>'],
  [{ DEBEMAIL: 'Zoë <a@b.org>', EMAIL: 'c@d.org' }, 'Zoë <a@b.org>'],
  [{ EMAIL: 'c@d.org', DEBFULLNAME: 'A\nDepends <x>' }, 'A Depends x <c@d.org>'],
  [{}, 'Git User <git@e.org>'],
])('the maintainer with %j is %s', async (env, maintainer) => {
  const shop = rebar3Shop(scratch()).with({ ...NOBODY, ...env });
  await shop.ok("git init -q; git config user.name 'Git User'; git config user.email git@e.org");
  await shop.ok(ADD);
  expect(shop.read('debian/control')).toContain(`\nMaintainer: ${maintainer}\n`);
});

test.each([
  ['', { ...NOBODY }, /email address, and none was found.*DEBEMAIL/s],
  ['', { DEBEMAIL: 'nobody' }, /"nobody" is no email address/],
  ['--template lib', {}, /no processes and no escript.*add escript/s],
])('a project of "%s" with %j is refused, and left as it was', async (flags, env, pattern) => {
  const demo = await scratch().create('demo', flags);
  const before = demo.tree();
  expect(await demo.with(env).run(ADD)).toMatchObject(failure(1, pattern));
  expect(demo.tree()).toEqual(before);
});

test.each([
  ['my_app', 'my-app'],
  ['q', 'q-app'],
])('the application %s gives the package %s, and says so', async (name, converted) => {
  const folder = scratch();
  const description = q(`${name} is good`);
  const command = `create-erlang-app ${name} --yes --no-git --with deb --description ${description}`;
  expect(await folder.ok(command)).toContain(`name ${name}, so the package is ${converted}.`);
  expect(folder.read(`${name}/debian/control`)).toContain(`\nPackage: ${converted}\n`);
});

test.each([
  ['', 'make install'],
  ['--start shell --build otp', 'make install'],
  ['--template cli', 'make binary'],
])('a project of "%s" is packaged by %s, through --with and add alike', async (flags, command) => {
  const [born, grown] = [
    await scratch().create('demo', `${flags} --with deb`),
    await scratch().create('demo', flags),
  ];
  await grown.ok(ADD);
  expect(grown.at('debian').tree()).toEqual(born.at('debian').tree());
  expect(grown.read('Makefile')).toBe(born.read('Makefile'));
  expect(grown.read('debian/build.sh')).toContain(`\n${command} `);
});

test("the folder is its owner's, and the target outlives later pieces", async () => {
  const demo = await scratch().create('demo', '--with deb');
  demo.replace('debian/control', 'Section: misc', 'Section: web');
  expect(await demo.ok(ADD)).toMatch(/^Nothing to change/);
  expect(
    await demo.ok('for piece in format binary; do create-erlang-app add $piece; done'),
  ).not.toContain('do not merge');
  expect(await demo.ok('create-erlang-app --update')).toMatch(/^Nothing to change/);
  expect(demo.read('debian/control')).toContain('Section: web');
  expect(await demo.ok('make help')).toMatch(/make binary .*make deb .*make format /s);
});

test.each([
  ['', 'Makefile', 'SYSCONFDIR'],
  ['--template cli', 'scripts/binary.escript', '--unpack-to'],
])('a project of 1.2.0 with "%s" gets the %s that a package needs', async (flags, file, text) => {
  const demo = await oldProject(scratch(), flags, '1.2.0');
  await demo.ok(ADD);
  expect(demo.read(file)).toContain(text);
  expect(demo.read('Makefile')).toMatch(/^deb:/m);
});
