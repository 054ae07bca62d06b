import { describe, expect, test } from 'vitest';
import {
  MAX_INSTRUCTIONS,
  MAX_NESTING,
  MAX_PARTS,
  MAX_TEMPLATE_BYTES,
} from '../../src/own-template/limits.ts';
import { MAX_MERGED_LINES } from '../../src/update/merge.ts';
import { failure } from '../support/built.ts';
import { Folder, q, REPOSITORY, scratch } from '../support/folder.ts';
import { houseStyle } from '../support/house-style.ts';

const HOUSE = '--template ./house';
const DEMO = {
  priv: 'empty folder',
  run: 'executable\n#!/bin/sh\necho {{untouched}}\n',
  'src/demo.app.src': '{application, demo, [{vsn, "1"}, {mod, {demo, []}}]}.\n',
  'src/demo.erl': '%% core\n-module(demo).\n',
};

async function refuses(folder: Folder, args: string, why: RegExp, code = 1) {
  const before = folder.tree();
  const result = await folder.run(`create-erlang-app ${args}`);
  expect(result).toMatchObject(failure(code, why));
  expect(result.all).not.toMatch(/^\s+at /m);
  expect(folder.tree()).toEqual(before);
}

function committed(folder: Folder) {
  return folder
    .at('house')
    .ok('git init -qb main && git add . && git commit -qm House && git tag v1');
}

test('a folder gives its files, folders and modes, whatever the project is called', async () => {
  const folder = houseStyle(scratch(), '{message, "Welcome, {{team}}."}.');
  expect(await folder.ok(`umask 077; create-erlang-app 'a b/Demo' ${HOUSE}`)).toMatch(
    /create +priv\/.*Welcome, core/s,
  );
  expect(await folder.ok("stat -c %a 'a b/Demo/run' && rm -r 'a b/Demo/.git'")).toBe('750');
  expect(folder.at('a b/Demo').tree()).toEqual(DEMO);
});

test('values stay text, and win over the template, the globals and git', async () => {
  const files = {
    all: '{{team}}|{{city}}|{{author_name}}|{{author_email}}|{{date}}|{{apps_dir}}|{{free}}',
  };
  const folder = houseStyle(scratch(), '{template, "all", "{{name}}/all"}.', files).write({
    '.gitconfig': '[user]\nname = Zoë\nemail = z@example.com\n',
    '.config/rebar3/templates/globals': '{variables, [{team, "global"}, {city, "Oslo"}]}.',
  });
  const home = folder.with({ HOME: folder.path });
  expect((await home.create('one', HOUSE)).read('all')).toMatch(
    /^core\|Oslo\|Zoë\|z@example.com\|\d{4}-\d\d-\d\d\|apps\|$/,
  );
  const value = 'R&D, "west" = {{name}} $(x) 北';
  const two = await home.create(
    'two',
    `${HOUSE} --var ${q(`team=${value}`)} --var city= --var free=1 --author Me`,
  );
  expect(two.read('all').replace(/\|z@.*apps/, '')).toBe(`${value}||Me|1`);
});

test('what rebar3 passes over without a word is named', async () => {
  const folder = houseStyle(scratch(), '{copy, "a"}.', {
    'mod.erl': '\nf() -> {{a, b}}.\n{{> none}}',
  });
  expect(await folder.ok(`create-erlang-app demo --no-git ${HOUSE}`)).toMatch(
    /house.template:8: this is no instruction.*mod.erl:2: there is no variable "a,b".*mod.erl:3: there is no file "none.mustache"/s,
  );
});

test('it has a dry run, conflicts and --force, and add works on the result', async () => {
  const folder = houseStyle(scratch()).write({ 'demo/run': 'mine\n' });
  await refuses(folder, `demo ${HOUSE}`, /in the way.*\n {2}run\n/);
  await refuses(folder, `demo ${HOUSE} --dry-run --force`, /create +priv\/.*-mine.*dry run/s, 0);
  const demo = await folder.create('demo', `${HOUSE} --force`);
  expect(demo.tree()).toEqual(DEMO);
  await demo.ok('create-erlang-app add daemon');
  expect(demo.has('bin/demo')).toBe(true);
});

test('--with gives what add gives afterwards, all at once or not at all', async () => {
  const config =
    '{file, "rebar", "{{name}}/rebar.config"}. {chmod, "{{name}}/rebar.config", 8#600}.';
  const [one, other] = [1, 2].map(() => houseStyle(scratch(), config, { rebar: '{deps, []}.\n' }));
  await refuses(one, `demo ${HOUSE} --with ci --dry-run`, /create +Makefile.*dry run/s, 0);
  const demo = await one.create('demo', `${HOUSE} --with release,ci,format`);
  const later = await other.create('demo', HOUSE);
  for (const piece of ['release', 'ci', 'format']) await later.ok(`create-erlang-app add ${piece}`);
  expect(demo.tree()).toEqual(later.tree());
  expect(await demo.ok('stat -c %a rebar.config')).toBe('600');

  const taken = houseStyle(scratch(), '{file, "run", "{{name}}/Makefile"}.');
  await refuses(taken, `demo ${HOUSE} --with makefile`, /has a Makefile of its own.*--force/s);
  await refuses(taken, `demo ${HOUSE} --with dep`, /needs an argument/, 2);
  taken.write({ 'house/house.template': '{file, "run", "run"}.' });
  await refuses(taken, `demo ${HOUSE} --with ci`, /needs an Erlang project/);
});

test('a template without a folder of its own writes into the one that is given', async () => {
  const folder = scratch().write({
    't/mod.template': '{template, "m", "./src/{{name}}.erl"}. {template, "m", "src/{{name}}.erl"}.',
    't/m': '{{name}}',
  });
  await folder.ok('create-erlang-app shop --no-git --template t/mod.template --var name=Any-Name');
  expect(folder.at('shop').tree()).toEqual({ 'src/Any-Name.erl': 'Any-Name' });
});

test("list shows the user's rebar3 templates, and their names work", async () => {
  const folder = houseStyle(scratch()).write({
    '.config/rebar3/templates/lib.template': '{description, "Our library"}.',
    '.config/rebar3/templates/broken.template': '{',
  });
  const home = folder.with({ HOME: folder.path });
  await home.ok('ln -s "$PWD/house" .config/rebar3/templates/linked');
  expect(await home.ok('create-erlang-app list')).toMatch(
    /Your templates.*broken +cannot be used: .*broken.template:1.*\/lib.template +Our library\n +house +Our service/s,
  );
  expect((await home.create('demo', '--template house')).tree()).toEqual(DEMO);
  expect((await home.create('ours', '--template lib')).has('Makefile')).toBe(true);
});

describe('a repository', () => {
  test('is read at a tag, a branch, a commit or its head, and leaves nothing behind', async () => {
    const folder = houseStyle(scratch().at("it's $(here)"));
    await committed(folder);
    const commit = await folder.at('house').ok('git rev-parse --short HEAD');
    await folder
      .at('house')
      .ok("echo later >mod.erl && git commit -qam Later && git branch 'a;$(b)' && mkdir ../tmp");
    const from = async (ref: string) => {
      const url = q(`git+file://${folder.path}/house${ref}`);
      await folder.ok('rm -rf demo');
      return (
        await folder.with({ TMPDIR: `${folder.path}/tmp` }).create('demo', `--template ${url}`)
      ).tree();
    };
    for (const ref of ['#v1', `#${commit}`, '#refs/tags/v1:house'])
      expect(await from(ref)).toEqual(DEMO);
    for (const ref of ['', '#a;$(b)'])
      expect(await from(ref)).toEqual({ ...DEMO, 'src/demo.erl': 'later\n' });
    expect(folder.at('tmp').tree()).toEqual({});
  });

  test('runs none of the filters that it asks for', async () => {
    const folder = houseStyle(scratch(), '', { '.gitattributes': '* filter=mine\n' });
    await committed(folder);
    folder.write({ '.gitconfig': '[filter "mine"]\nsmudge = echo filtered\n' });
    const demo = await folder
      .with({ HOME: folder.path })
      .create('demo', `--template git+file://${folder.path}/house#v1`);
    expect(demo.tree()).toEqual(DEMO);
  });

  test.each([
    ['file://PLACE#v2', /Cannot fetch.*v2/],
    ['file://PLACE#abcdef1', /no such commit/],
    ['file://PLACE/none#v1', /Cannot fetch/],
    ['file://PLACE#--help', /"--help" is no tag/],
    ['file://PLACE#v1:none', /no template in/],
    ['--help#v1', /no URL of a repository/],
    ['other::PLACE#v1', /no URL of a repository/],
  ])('at git+%s is refused', async (url, why) => {
    const folder = houseStyle(scratch());
    await committed(folder);
    await refuses(
      folder,
      `demo --template ${q(`git+${url.replace('PLACE', `${folder.path}/house`)}`)}`,
      why,
    );
  });

  test('with several templates needs one to be named', async () => {
    const folder = houseStyle(scratch(), '', { 'other.template': '{dir, "x"}.' });
    await committed(folder);
    const url = `git+file://${folder.path}/house#v1`;
    await refuses(
      folder,
      `demo --template ${url}`,
      /several templates.*\nName one: .*#v1:house.template/,
      2,
    );
    expect((await folder.create('demo', `--template ${url}:other.template`)).tree()).toEqual({
      x: 'empty folder',
    });
  });

  test('that is slow to come can be cancelled', async () => {
    const folder = scratch().write({
      'bin/git': '#!/bin/sh\nkill -TERM $PPID\nexec sleep 86400\n',
    });
    await folder.ok('mkdir tmp');
    const result = await folder.run(
      'PATH=$PWD/bin:$PATH TMPDIR=$PWD/tmp create-erlang-app demo --template git+file:///none#v1',
    );
    expect(result).toMatchObject(failure(130, /Cancelled/));
    expect([folder.has('demo'), folder.at('tmp').tree()]).toEqual([false, {}]);
  });
});

describe('bad input', () => {
  const nested = (count: number) => `${'{{#team}}'.repeat(count)}${'{{/team}}'.repeat(count)}`;

  test.each(
    [
      [
        '{template, "mod.erl", "{{name}}/../../out"}.',
        /house.template:8: "..\/out" is no plain path/,
      ],
      ['{template, "mod.erl", "{{name}}/../beside"}.', /"beside" is no plain path/],
      ['{dir, "{{none}}/out"}.', /"\/out" is no plain path/],
      ['{chmod, "../secret", 8#777}.', /no plain path/],
      ['{file, "../secret", "{{name}}/s"}.', /cannot read "..\/secret": it is outside/],
      ['{file, "/secret", "{{name}}/s"}.', /it is outside/],
      ['{file, "run", "{{name}}/.Git/hooks/x"}.', /is git's own/],
      ['{file, "none", "{{name}}/s"}.', /:8: there is no file "none"/],
      ['{file, ".", "{{name}}/s"}.', /not a regular file/],
      ['{file, "run", "{{name}}/run/s"}.', /"run" would be both a file and a folder/],
      ['{file, "run", "{{name}}/src"}.', /"src" would be both/],
      ['{file, "run", "{{name}}/{{team"}.', /never closed/],
      ['{chmod, "{{name}}/none", 8#755}.', /not written before it/],
      ['{chmod, "{{name}}/run", 8#4755}.', /:8: "chmod" is not in the form.*at most 8#777/s],
      ['{template, "mod.erl"}.', /:8: "template" is not in the form/],
      ['{dir, "x"', /house\/house.template:9:1: expected/],
      ['{dir, "{{name}}"}.\n'.repeat(MAX_INSTRUCTIONS), /the limit is 2000/],
    ].map(([line, why]) => ({ line: line as string, why: why as RegExp })),
  )('the instruction for $why is refused', ({ line, why }) =>
    refuses(houseStyle(scratch().write({ secret: 's' }), line), `demo ${HOUSE}`, why),
  );

  test.each([
    ['an open tag', '\n\n{{name', /house\/mod.erl:3: \{\{ is never closed/],
    ['an open section', '\n{{#team}}\n', /mod.erl:2: the section "team" never ends/],
    ['a wrong end', '{{#team}}\n{{/name}}', /mod.erl:2: the section "name" ends here/],
    ['one delimiter', '{{=@@=}}', /mod.erl:1: .* two delimiters/],
    ['Latin-1', Buffer.from('\nGrüße', 'latin1'), /mod.erl:2: this is not UTF-8/],
    ['UTF-16', Buffer.from('\ufeffx', 'utf16le'), /mod.erl:1: this is not UTF-8/],
    ['a partial that loops', '{{> a}}', /[ab].mustache:1: the partial "[ab]" loops/],
    ['a partial outside', '{{> ../secret}}', /mod.erl:1: cannot read "..\/secret.mustache"/],
    ['deep sections', nested(MAX_NESTING + 1), /nested over 100/],
    ['sections that multiply', nested(40), /over 1000000 tags/],
    [
      'too much output',
      `${'{{#team}}'.repeat(6)}${'x'.repeat(5000)}${'{{/team}}'.repeat(6)}`,
      /writes over 10 MB/,
    ],
    ['too many bytes', 'x'.repeat(MAX_TEMPLATE_BYTES + 1), /it has over 10 MB/],
  ])('a file with %s is refused', (_what, text, why) => {
    const files = { 'mod.erl': text, 'a.mustache': '{{> b}}', 'b.mustache': '{{> a}}' };
    return refuses(
      houseStyle(scratch().write({ 'secret.mustache': 's' }), '', files),
      `demo ${HOUSE}`,
      why,
    );
  });

  test('a link is followed inside the template, and never out of it or of the project', async () => {
    const folder = houseStyle(scratch()).write({ secret: 's' });
    await folder.at('house').ok('mv run real && ln -s real run');
    expect((await folder.create('demo', HOUSE)).tree()).toEqual(DEMO);
    await folder.ok('rmdir demo/priv && ln -s ../house demo/priv');
    await refuses(folder, `demo ${HOUSE} --force`, /priv\/: a symlink leads it out/);
    await folder.at('house').ok('ln -sf ../secret run');
    await committed(folder);
    for (const from of ['./house', `git+file://${folder.path}/house#v1`]) {
      await refuses(folder, `other --template ${from}`, /cannot read "run": a link leads it out/);
    }
  });

  test.each([
    [`demo ${HOUSE} --var taem=x`, /Unknown variable "taem". Did you mean "team"/, 1],
    [`demo ${HOUSE} --var name=../out`, /no plain path/, 1],
    [`${HOUSE} --var name=a/b`, /cannot be a folder's/, 1],
    [`demo ${HOUSE} --var team`, /KEY=VALUE/, 2],
    [`demo ${HOUSE} --start release`, /--start is for the built-in/, 2],
    [`demo ${HOUSE} --license MIT`, /no variable license/, 2],
    [HOUSE, /needs a name/, 2],
    ['demo --var a=b', /--var is for a template of yours/, 2],
    ['demo --template ./none', /no folder/, 1],
    ['demo --template house', /Unknown --template "house"/, 2],
  ])('%s is refused', (args, why, code) => refuses(houseStyle(scratch()), args, why, code));
});

test('the pages give the limits that the code has', () => {
  const limits = (page: string) =>
    (
      new Folder(REPOSITORY)
        .read(`docs/${page}.md`)
        .split('## Limits')[1]
        .match(/[\d,]+(?= *\|$)/gm) ?? []
    ).map((limit) => Number(limit.replaceAll(',', '')));
  expect(limits('own-templates')).toEqual([
    MAX_INSTRUCTIONS,
    MAX_TEMPLATE_BYTES,
    MAX_NESTING,
    MAX_PARTS,
  ]);
  expect(limits('updating')).toEqual([MAX_MERGED_LINES]);
});
