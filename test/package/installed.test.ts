import { beforeAll, expect, test } from 'vitest';
import { lastingFolder, q, REPOSITORY, scratch } from '../support/folder.ts';

// npm needs the real HOME for its settings and cache. Our command must not come from the checkout.
const outside = {
  HOME: process.env.HOME,
  PATH: process.env.PATH?.replace(/[^:]*node_modules[^:]*:/g, ''),
};
const network = Object.fromEntries(
  Object.entries(process.env).filter(([key]) => /proxy|cert/i.test(key) && !key.startsWith('npm_')),
);
const home = lastingFolder().with({ ...network, ...outside });
const user = home.at('user');

beforeAll(async () => {
  await home.ok(
    `mkdir source user && (cd ${q(REPOSITORY)} && git ls-files -zco --exclude-standard | tar -c --null --ignore-failed-read -T -) | tar -x -C source`,
  );
  await home.at('source').ok('git init -q && git add . && git commit -qm Source');
  await home
    .at('source')
    .ok(`ln -s ${q(REPOSITORY)}/node_modules . && npm pack --pack-destination ..`);
  await user.ok('npm init -y && npm install --offline ../create-erlang-app-*.tgz');
});

test('the package is small, and holds only what users need', async () => {
  const installed = user.at('node_modules/create-erlang-app');
  const tree = installed.tree();
  expect(
    Object.keys(tree)
      .filter((file) => !/^(dist|docs)\//.test(file))
      .sort(),
  ).toEqual(['LICENSE', 'README.md', 'package.json']);
  expect(Number(await home.ok('wc -c <$(echo create-erlang-app-*.tgz)'))).toBeLessThan(500_000);
  expect(tree['docs/reference.md']).toContain('# Reference');
  expect(await user.ok('ls node_modules')).toBe('create-erlang-app');
  for (const name of ['handlebars', 'prompts', 'validate-npm-package-name']) {
    expect(tree['dist/THIRD-PARTY-NOTICES.md']).toContain(`## ${name} `);
  }
});

test('the main job runs from the installed package', async () => {
  const job =
    'npm create erlang-app demo -- --yes && cd demo && make test && make start && bin/demo status && make stop';
  expect(await user.ok(job)).toMatch(/All 3 tests passed.*is running.*is stopped/s);
  expect(await user.ok('git -C demo status --porcelain --ignored')).toMatch(
    /!! _build\/\n!! _run\//,
  );
});

test('it runs from a git URL', async () => {
  const folder = scratch().with({ ...home.env, npm_config_cache: `${home.path}/cache` });
  await folder.ok(`npx --yes git+file://${home.path}/source demo --yes --no-git --author Me`);
  expect(folder.at('demo').tree()).toEqual((await scratch().create('demo', '--author Me')).tree());
});

test('flags that npm swallowed are honoured where certain, and otherwise stop the run', async () => {
  await user.ok('npm create erlang-app dry --dry-run');
  expect(user.has('dry')).toBe(false);

  await user.ok('npm create erlang-app certain --template=lib --no-git');
  expect([user.has('certain/src/certain.erl'), user.has('certain/.git')]).toEqual([true, false]);

  for (const [flags, advice] of [
    ['--template lib', 'npm create erlang-app unsure -- --template lib'],
    ['--tempalte=lib', 'npm create erlang-app unsure -- --template KIND'],
    ['--licence=MIT', 'Did you mean --license?'],
    ['--description text', 'DIR -- --description TEXT'],
  ]) {
    expect(await user.run(`npm create erlang-app unsure ${flags}`)).toMatchObject({
      code: 2,
      err: expect.stringContaining(advice),
    });
  }
  expect(user.has('unsure')).toBe(false);

  user.write({ 'mine/Makefile': 'mine' });
  expect(await user.run('npm create erlang-app mine --force --yes')).toMatchObject({
    code: 1,
    err: expect.stringContaining('-- --force'),
  });
  expect(user.at('mine').tree()).toEqual({ Makefile: 'mine' });
});

test.each(['18', '20.17.0', '22', '24'])('on Node %s', async (version) => {
  const folder = scratch().with(home.env);
  const name = `node-${process.platform}-${process.arch}`;
  await folder.ok(`npm install --prefix . --prefer-offline ${name}@${version}`);
  const command = `node_modules/${name}/bin/node ${user.path}/node_modules/.bin/create-erlang-app`;
  const result = await folder.run(`${command} demo --no-git --author Me`);
  if (version === '18') {
    expect(result).toMatchObject({
      code: 1,
      all: expect.stringMatching(/^[^\n]*needs Node 20\.17[^\n]*v18[^\n]*\n$/),
    });
    return;
  }
  expect(result).toMatchObject({ code: 0, err: '' });
  expect(folder.at('demo').tree()).toEqual((await scratch().create('demo', '--author Me')).tree());
  expect(await folder.at('demo').ok(`../${command} add dep jsx --dry-run`)).toContain('+    jsx');
});
