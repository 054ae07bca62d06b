import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { library } from '../support/dependencies.ts';
import { type Folder, lastingFolder, REPOSITORY } from '../support/folder.ts';
import {
  bareShop,
  erlangMkShop,
  rebar3Shop,
  shopWithConfig,
  umbrellaShop,
} from '../support/layouts.ts';
import { HELLO, SHOP_MODULES, TICKER, under } from '../support/loose.ts';
import { difference, readSnapshot, SNAPSHOTS, writeSnapshot } from '../support/snapshots.ts';

const TEMPLATES = ['service', 'http', 'tcp', 'heartbeat', 'cli', 'lib'];
const KINDS = 'ssl,jsx@3.1.0,uuid_erl,git+https://example.com/team/gun.git#2.0.0,./near';

/** For each choice: the template that it differs from, and its flags. */
const CHOICES: Record<string, [string, string]> = {
  foreground: ['service', '--start foreground --license none'],
  release: ['service', '--start release --license MIT'],
  escript: ['service', '--start escript --license GPL-3.0-only'],
  shell: ['service', '--start shell --with format'],
  dependencies: ['service', `--deps ${KINDS} --optional-deps mnesia,recon`],
  cowboy: ['http', '--deps cowboy --with tests'],
  ...Object.fromEntries(
    TEMPLATES.map((one) => [`proper-${one}`, [one, '--with proper'] as [string, string]]),
  ),
  plain: ['service', '--plain --with docker'],
  'plain-foreground': ['http', '--plain --start foreground'],
  'plain-lib': ['lib', '--plain'],
  otp: ['service', '--build otp'],
  'otp-lib': ['lib', '--build otp'],
};

const MODULES = ['gen_server', 'gen_statem', 'gen_event', 'supervisor', 'port', 'module'];
const demanding = (folder: Folder) =>
  shopWithConfig(
    folder,
    `{erl_opts, [warn_missing_spec]}.
     {alias, [{check, [eunit, {cover, "--min_coverage=80"}]}]}.
     {relx, [{release, {mall, "1"}, [shop]}, {sys_config_src, "etc/shop.config.src"}]}.`,
    { 'etc/shop.config.src': '[].\n' },
  );
const withEscript = (folder: Folder) =>
  shopWithConfig(folder, '{profiles, [{tool, [{escript_name, till}]}]}.', {
    Makefile: 'all:\n\trebar3 compile\n',
  });
const packaged = (folder: Folder) => folder.with({ DEBEMAIL: 'Shop Team <team@example.com>' });
const configuredForSuites = (folder: Folder) =>
  shopWithConfig(folder, '{ct_opts, [{sys_config, "test/sys.config"}]}.', {
    'test/sys.config': '[].\n',
  });
const onCowboy = (folder: Folder) => shopWithConfig(folder, '{deps, [cowboy]}.');
const withModules = (folder: Folder) => rebar3Shop(folder).write(under('src/', SHOP_MODULES));

/** For each kind of loose files: the files, and the flags. */
const LOOSE: Record<string, [Record<string, string>, string]> = {
  function: [TICKER, '--start shell --optional-deps mnesia'],
  daemon: [TICKER, '--build otp'],
  main: [{ 'lib/hello.erl': HELLO, Emakefile: `{'lib/*', [{outdir, "ebin"}]}.\n` }, ''],
};

function withoutRuntime(folder: Folder) {
  const relx = '{relx, [{release, {shop, "2.0.0"}, [shop]}, {include_erts, false}]}.';
  return rebar3Shop(folder).write({
    'rebar.config': `${relx}\n`,
    'src/shop_config.erl': '-module(shop_config).\nip() -> os:getenv("SHOP_IP").\n',
    'config/sys.config': '[{shop, [{port, 8080}, {idle_timeout, 1000}]}].\n',
  });
}

const ADDITIONS: Record<string, [(folder: Folder) => Folder, string]> = {
  ...Object.fromEntries(
    [
      ...['daemon', 'tests', 'escript', 'makefile', 'release', 'systemd', 'ci', 'dep jsx@3.1.0'],
      ...['format', 'proper'],
      ...MODULES.map((piece) => `${piece} shop_${piece}`),
    ].map((piece) => [piece.split(' ')[0], [rebar3Shop, piece]]),
  ),
  'daemon-development': [
    (folder) =>
      shopWithConfig(
        folder,
        `{shell, [{config, "dev.config"}]}.
         {profiles, [{prod, [{relx, [{release, {shop, "1"}, [shop]}, {sys_config, "config/sys.config"}]}]}]}.`,
        { 'dev.config': '[].\n', 'config/sys.config': '[].\n' },
      ),
    'daemon',
  ],
  'daemon-plain': [rebar3Shop, 'daemon --plain'],
  script: [rebar3Shop, 'escript report'],
  binary: [withEscript, 'binary'],
  'deb-service': [(folder) => packaged(withoutRuntime(folder)), 'deb'],
  'deb-tool': [(folder) => packaged(withEscript(folder)), 'deb'],
  'daemon-bare': [bareShop, 'daemon'],
  'daemon-erlang-mk': [(folder) => erlangMkShop(folder, ''), 'daemon'],
  'tests-strict': [demanding, 'tests'],
  'release-theirs': [demanding, 'release'],
  'makefile-theirs': [demanding, 'makefile'],
  docker: [rebar3Shop, 'docker'],
  'docker-server': [withoutRuntime, 'docker'],
  app: [rebar3Shop, 'app billing'],
  'dep-optional': [rebar3Shop, 'dep mnesia --optional'],
  'tests-application': [rebar3Shop, 'tests shop_main'],
  'tests-server': [withModules, 'tests till'],
  'tests-arguments': [withModules, 'tests scale'],
  'tests-handler': [withModules, 'tests audit'],
  'tests-configured': [configuredForSuites, 'tests'],
  suite: [rebar3Shop, 'suite checkout'],
  'suite-http': [onCowboy, 'suite checkout'],
  'suite-nodes': [rebar3Shop, 'suite cluster --nodes 3'],
  'tests-umbrella': [umbrellaShop, 'tests --app shop'],
};

async function generate(flags: string) {
  const folder = lastingFolder();
  library(folder, 'near');
  const demo = await folder.create('demo', `--author 'The Demo Company' ${flags}`);
  for (const file of ['LICENSE', 'README.md'].filter((one) => demo.has(one))) {
    demo.write({ [file]: demo.read(file).replace(/\d{4}(?= The Demo)/, '2000') });
  }
  return demo;
}

function expectSnapshot(name: string, how: string, project: Folder, base?: Record<string, string>) {
  if (process.env.UPDATE_SNAPSHOTS) writeSnapshot(name, how, project, base);
  expect(difference(project.tree(), base), 'If this is meant, run: npm run snapshots').toEqual(
    readSnapshot(name),
  );
}

test.each(TEMPLATES)('the template %s', async (template) => {
  const flags = `--template ${template}`;
  expectSnapshot(`templates/${template}`, flags, await generate(flags));
});

test.each(Object.entries(CHOICES))('the choice %s', async (name, [template, flags]) => {
  const project = await generate(`--template ${template} ${flags}`);
  const base = readSnapshot(`templates/${template}`) as Record<string, string>;
  expectSnapshot(`choices/${name}`, `what ${name} changes in ${template}`, project, base);
});

test.each(Object.entries(LOOSE))('loose files with a %s', async (name, [files, flags]) => {
  const folder = lastingFolder();
  const before = folder.at('demo').write(files).tree();
  const demo = await folder.create('demo', `--template existing --license none ${flags}`);
  expectSnapshot(`existing/${name}`, `what --template existing ${flags} adds`, demo, before);
});

test.each(Object.entries(ADDITIONS))('the piece %s', async (name, [make, piece]) => {
  const project = make(lastingFolder());
  // These would bring the start script along, which has a snapshot of its own.
  if (/^(release|systemd|docker)/.test(name)) await project.ok('create-erlang-app add daemon');
  const before = project.tree();
  await project.ok(`create-erlang-app add ${piece}`);
  expectSnapshot(`pieces/${name}`, `${name}: what add ${piece} changes`, project, before);
});

test('a script outside any project', async () => {
  const folder = lastingFolder();
  await folder.ok('create-erlang-app add escript report');
  expectSnapshot('pieces/script-alone', 'what add escript report writes by itself', folder);
});

test('the snapshots hold each distinct file once', () => {
  const contents = Object.values(SNAPSHOTS.tree());
  expect(new Set(contents).size).toBe(contents.length);
});

test('there is no snapshot but these', () => {
  const groups = {
    choices: Object.keys(CHOICES),
    existing: Object.keys(LOOSE),
    pieces: [...Object.keys(ADDITIONS), 'script-alone'],
    templates: TEMPLATES,
  };
  for (const [group, names] of Object.entries(groups)) {
    expect(readdirSync(SNAPSHOTS.at(group).path).sort()).toEqual(names.toSorted());
  }
});

test('every piece of text in every template reaches a snapshot', () => {
  const written = Buffer.from(Object.values(SNAPSHOTS.tree()).join('\n'), 'latin1').toString();
  const folder = join(REPOSITORY, 'templates');
  const files = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((file) =>
    file.endsWith('.hbs'),
  );
  expect(files.length).toBeGreaterThan(50);
  const unreached = files.flatMap((file) =>
    readFileSync(join(folder, file), 'utf8')
      .split(/\\\{\{|\{\{.*?\}\}|\n/)
      .filter((text) => !written.includes(text.trim()))
      .map((text) => `${file}: ${text}`),
  );
  expect(unreached).toEqual([]);
});

test('generated code keeps to 100 columns', () => {
  const long = Object.entries(SNAPSHOTS.tree())
    .filter(([file]) => !/LICENSE|INDEX|\.md$/.test(file))
    .flatMap(([file, text]) =>
      text
        .split('\n')
        .filter((line) => line.length > 100 && !line.startsWith('# Checksum '))
        .map((line) => `${file}: ${line}`),
    );
  expect(long).toEqual([]);
});
