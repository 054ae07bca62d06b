import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import type { ConfigSource, Release } from '../../src/existing/relx.ts';
import { matches } from '../../src/existing/wildcard.ts';
import { Workspace } from '../../src/existing/workspace.ts';
import { itemsOf, type Term } from '../../src/terms/term.ts';
import { erl } from '../support/built.ts';
import { type Folder, q, scratch } from '../support/folder.ts';

const SEED = 10;
const pick = fc.constantFrom;
const some = (item: fc.Arbitrary<string>, maxLength: number) =>
  fc.array(item, { maxLength, size: 'max' });
const listOf = (item: fc.Arbitrary<string>, most: number) =>
  some(item, most).map((all) => `[${all}]`);
const entry = (key: string, value: fc.Arbitrary<string>) => value.map((one) => `{${key}, ${one}}`);

const path = pick('"a.config"', '"./b.config"', '"etc/c.config"');
const overlay = entry(
  'overlay',
  listOf(pick('{copy, "a.config", "x"}', '{copy, "b.config", "x"}', '{copy, "etc", "y"}'), 2),
);
const setting = fc.oneof(
  entry('mode', pick('dev', 'prod', 'minimal')),
  entry('dev_mode', pick('true', 'false')),
  entry('include_erts', pick('true', 'false')),
  entry('sys_config', fc.oneof(path, pick('false'))),
  entry('sys_config_src', path),
  entry('vm_args', fc.oneof(path, pick('false'))),
  entry('vm_args_src', path),
  entry('output_dir', pick('"out"', '"./rel/"')),
  entry('extended_start_script_hooks', pick('[]', '[{post_start, [pid]}]')),
  overlay,
);
const release = fc
  .tuple(
    pick('shop', 'till'),
    pick('1.9.0', '1.10.0', '2.0.0'),
    fc.subarray(['sasl', '{crypto, load}', '{tools, transient}', '{mnesia, none}']),
    fc.option(listOf(setting, 2), { freq: 2 }),
  )
  .map(
    ([name, version, goals, own]) =>
      `{release, {${name}, "${version}"}, [${['stdlib', ...goals]}]${own ? `, ${own}` : ''}}`,
  );
const relxEntry = fc.oneof({ arbitrary: setting, weight: 3 }, { arbitrary: release, weight: 2 });
const relx = entry('relx', listOf(relxEntry, 7));
const section = fc.oneof(
  { arbitrary: relx, weight: 5 },
  entry('ct_opts', listOf(fc.oneof(entry('sys_config', path), entry('dir', pick('"t"'))), 2)),
  entry('shell', listOf(fc.oneof(entry('config', path), entry('apps', pick('[a]', '[b]'))), 2)),
  entry('cover_opts', listOf(pick('verbose', '{min_coverage, 1}', '{min_coverage, 2}'), 2)),
  entry('minimum_otp_vsn', pick('"21"', '"24.3"')),
  entry('project_app_dirs', pick('["a/*"]', '["b/*", "a/*"]', '["c"]')),
);
const profile = pick('prod', 'staging');
const projects = fc.record({
  top: some(section, 4),
  profiles: some(
    fc.tuple(profile, listOf(section, 3)).map(([name, body]) => `{${name}, ${body}}`),
    3,
  ),
  relxConfig: fc.option(some(relxEntry, 5), { freq: 2 }),
  defaults: fc.subarray(['sys.config', 'sys.config.src', 'vm.args', 'vm.args.src']),
  profile: fc.oneof(pick('default'), profile, pick('prod')),
});

/** Random projects on the disk, each with a release that our model finds in it. */
function sample(folder: Folder, count: number) {
  const terms = (all: string[]) => all.map((term) => `${term}.\n`).join('');
  return fc.sample(projects, { seed: SEED, numRuns: count }).flatMap((drawn, at) => {
    const own = [
      'a.config',
      'b.config',
      'etc/c.config',
      ...drawn.defaults.map((f) => `config/${f}`),
    ];
    const config = terms([...drawn.top, `{profiles, [${drawn.profiles}]}`]);
    const project = folder.at(`p${at}`).write({
      ...Object.fromEntries(own.map((file) => [file, `%% ${file}\n[].\n`])),
      'rebar.config': config,
      ...(drawn.relxConfig && { 'relx.config': terms(drawn.relxConfig) }),
    });
    const workspace = new Workspace(project.path);
    const found = workspace.relx.releasesIn(drawn.profile).at(-1);
    const label = `${drawn.profile} of\n${project.read('rebar.config')}${drawn.relxConfig}`;
    return found ? { name: `p${at}`, project, workspace, release: found, label } : [];
  });
}

function printed(term: Term | undefined): string {
  if (term?.kind === 'atom') return term.name;
  if (term?.kind === 'integer') return `${term.value}`;
  if (term?.kind === 'string') return `"${term.text}"`;
  const items = itemsOf(term).map(printed);
  return term?.kind === 'tuple' ? `{${items}}` : `[${items}]`;
}

function reading({ rebar }: Workspace, found: Release) {
  const file = ({ path, byDefault }: ConfigSource) =>
    byDefault ? 'undefined' : path ? `"${path}"` : 'false';
  const names = (goals: Release['applications']) => `[${goals.map(({ name }) => name).sort()}]`;
  return [
    `version "${found.version.kind === 'literal' && found.version.text}"`,
    `applications ${names(found.applications)}`,
    `only_loaded ${names(found.applications.filter(({ starts }) => !starts))}`,
    `sys_config ${file(found.config['sys.config'])}`,
    `vm_args ${file(found.config['vm.args'])}`,
    `overlays [${found.overlays.map(({ from }) => `"${from}"`)}]`,
    `erts ${found.includesErts}`,
    `hooks ${found.scriptSettings.length > 0}`,
    `output_dir "${found.outputDir}"`,
    ...['ct_opts', 'shell', 'cover_opts', 'minimum_otp_vsn', 'project_app_dirs'].map(
      (key) => `${key} ${printed(rebar.get(key, found.profile))}`,
    ),
  ];
}

test('rebar3 and relx resolve random profiles and settings as the model does', async () => {
  const folder = scratch();
  const cases = sample(folder, 400);
  expect(cases.length).toBeGreaterThan(150);
  const operands = cases.map(({ name, release }) => `${name}:${release.profile}:${release.name}`);
  const script = join(import.meta.dirname, '../support/rebar3-reading.escript');
  await folder.ok(`escript ${q(script)} ${operands.join(' ')}`);
  for (const { project, workspace, release, label } of cases) {
    expect(reading(workspace, release), label).toEqual(project.read('reading').trim().split('\n'));
  }
});

test('a release that rebar3 really builds holds the configuration that the model names', async () => {
  const cases = sample(scratch(), 60).filter(({ release }) => !release.includesErts);
  expect(cases.length).toBeGreaterThan(5);
  for (const { project, release, label } of cases.slice(0, 4)) {
    await project.ok(`rebar3 as ${release.profile} release -n ${release.name}`);
    const shipped = await project.ok(
      `cd ${release.outputDir}/${release.name}/releases/*/ && { grep -sH '^%% ' sys.config* vm.args* || true; }`,
    );
    const expected = Object.entries(release.config)
      .filter(([, { path }]) => path)
      .map(([file, { path, isSrc }]) => `${file}${isSrc ? '.src' : ''}:%% ${path}`);
    expect(shipped, label).toBe(expected.join('\n'));
  }
});

test('patterns match the files that filelib:wildcard/1 gives', async () => {
  const files = ['a/b/c', 'a/b-1/c', 'a/.d/c', 'ab/c', 'b/a.b/c', 'b/c', 'c'];
  const folder = scratch().write(Object.fromEntries(files.map((file) => [file, ''])));
  const part = pick('a', 'b', '*', '**', '?', 'a*', '{a,ab}', '[a-b]', '[b-a]', '*.b', 'b-?');
  const patterns = fc
    .sample(fc.array(part, { maxLength: 3 }), { seed: SEED, numRuns: 300 })
    .map((parts) => [...parts, 'c'].join('/').replace(/(\*\*\/)+/g, '**/'));
  const all = `[lists:usort(filelib:wildcard(P)) || P <- ${JSON.stringify(patterns)}]`;
  expect(patterns.map((pattern) => files.filter((file) => matches(pattern, file)).sort())).toEqual(
    JSON.parse(await erl(folder, all)),
  );
});
