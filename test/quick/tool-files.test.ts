// What lands in a repository: how small it is, the marks of the tool's files, and the way there from 1.1.0.
import { describe, expect, test } from 'vitest';
import { marked, markOf } from '../../src/render/mark.ts';
import { failure } from '../support/built.ts';
import { type Folder, q, scratch } from '../support/folder.ts';
import { rebar3Shop, shopWithConfig } from '../support/layouts.ts';
import { commandOf, oldProject } from '../support/releases.ts';

const UPDATE = 'create-erlang-app --update';
const STARTCTL = 'libexec/startctl';

const last = (flags = '') => oldProject(scratch(), flags, '1.1.0');
const libexec = (project: Folder) => Object.keys(project.at('libexec').tree()).sort();
const targets = (project: Folder) => project.read('Makefile').match(/^\w+(?=:.*## )/gm);
const append = (project: Folder, path: string, text: string) =>
  project.write({ [path]: project.read(path) + text });

async function changesNothing(project: Folder, command = UPDATE) {
  const before = project.tree();
  const result = await project.run(command);
  expect(project.tree()).toEqual(before);
  return result;
}

test('the default project has few files', async () => {
  const demo = await scratch().create('demo');
  expect(Object.keys(demo.tree()).length).toBeLessThanOrEqual(22);
});

test('libexec/startctl is the same in every project, and its head says what it is', async () => {
  const demo = await scratch().create('demo');
  const other = await scratch().create('other', '--template tcp --build otp');
  expect(other.read(STARTCTL)).toBe(demo.read(STARTCTL));
  expect(demo.read(STARTCTL).slice(0, 600)).toMatch(/ \d+\.\d+\.\d+.*Do not edit.*Apache-2\.0/s);
});

test('add daemon is a few files, and only appends to .gitattributes', async () => {
  const shop = rebar3Shop(scratch()).write({ '.gitattributes': '*.png binary\r\n* text=auto' });
  const before = shop.tree();
  await shop.ok('create-erlang-app add daemon');
  const changed = Object.keys(shop.tree()).filter((path) => shop.tree()[path] !== before[path]);
  expect(changed.sort()).toEqual([
    '.gitattributes',
    '.gitignore',
    'bin/shop',
    'config/vm.args',
    STARTCTL,
  ]);
  expect(shop.read('.gitattributes')).toMatch(/^\*\.png binary\r\n\* text=auto\r\n\/bin/);
  expect(
    await shop.ok(`git init -q && git check-attr eol linguist-generated -- ${STARTCTL}`),
  ).toMatch(/eol: lf\n.*generated: set$/);
});

describe('a mark', () => {
  test('gives back its choices, whatever they hold', () => {
    const choices = { daemon: true, releaseName: 'a b=%0020\né', escript: false };
    expect(markOf(marked('Makefile', 'all:\n', choices))?.choices).toEqual({
      daemon: true,
      releaseName: choices.releaseName,
    });
  });

  test('spares an unedited file both a base and a guess', async () => {
    const demo = await scratch().create('demo', '--start foreground');
    const today = demo.read('Makefile');
    const older = marked('Makefile', 'APP := demo\nunknown:\n', markOf(today)?.choices);
    demo.write({ Makefile: older.replace(/ \d+\.\d+\.\d+,/, ' 1.1.9,') });
    expect(await demo.ok(UPDATE)).toMatch(/replace +Makefile/);
    expect(demo.read('Makefile')).toBe(today);
  });

  test('still shows an edit that was merged, and lines in the launcher stay', async () => {
    const demo = append(await last(), 'Makefile', '\nmine:\n\ttrue\n');
    await demo.ok(UPDATE);
    demo.replace('bin/demo', /(?=^\. )/m, 'export REGION=north\n');
    expect(await changesNothing(demo)).toMatchObject(failure(0, /^Nothing to change/));
    expect(demo.read('Makefile')).toContain('mine:');
  });
});

describe('a damaged libexec/startctl', () => {
  test.each([
    ['missing', `rm ${STARTCTL}`],
    ['empty', `: >${STARTCTL}`],
    ['cut in its shell', `truncate -s 9000 ${STARTCTL}`],
    ['cut in its modules', `truncate -s -9000 ${STARTCTL}`],
    ['saved with CRLF', `sed -i 's/$/\\r/' ${STARTCTL}`],
  ])('that is %s is named by every verb, and --update mends it', async (what, damage) => {
    const demo = await scratch().create('demo');
    const before = demo.tree();
    await demo.ok(damage);
    const named = failure(1, /^\S*libexec\/startctl is .*create-erlang-app --update/s);
    for (const shell of ['dash', 'bash', 'busybox sh']) {
      expect(await demo.run(`${shell} bin/demo status`)).toMatchObject(named);
      if (/^(cut|saved)/.test(what)) {
        expect(await demo.run(`${shell} ${STARTCTL} clean _build`)).toMatchObject(named);
      }
    }
    await demo.ok(UPDATE);
    expect(demo.tree()).toEqual(before);
  });

  test('that was edited is a conflict', async () => {
    const demo = await scratch().create('demo');
    const today = demo.read(STARTCTL);
    demo.replace(STARTCTL, 'set +e -u\n', 'set +e -u # mine\n');
    expect(await changesNothing(demo)).toMatchObject(failure(1, /startctl: It was edited/));
    await demo.ok(`${UPDATE} --force`);
    expect(demo.read(STARTCTL)).toBe(today);
    expect(demo.read(`${STARTCTL}.orig`)).toContain('# mine');
  });
});

describe('the update from 1.1.0', () => {
  test('removes our files from libexec/, and no other', async () => {
    const demo = (await last()).write({ 'libexec/startctl_mine.erl': 'a', 'libexec/x/y': 'b' });
    await demo.ok("sed -i 's/$/\\r/' libexec/startctl_log.erl");
    expect(await demo.ok(UPDATE)).toMatch(/remove +libexec\/pack.escript/);
    expect(libexec(demo)).toEqual(['startctl', 'startctl_mine.erl', 'x/y']);
  });

  test("of a project of 1.0.0 leaves a file of the user's that has a name of ours", async () => {
    const demo = (await oldProject(scratch())).write({ 'libexec/pack.escript': 'mine\n' });
    await demo.ok(UPDATE);
    expect(libexec(demo)).toEqual(['pack.escript', 'startctl']);
  });

  test.each([
    ['an added line', "echo '%% ours' >>"],
    ['a lost mark', "sed -i '1s/.*/%% ours/' "],
  ])('takes %s in one of them for a conflict', async (_what, edit) => {
    const demo = await last();
    await demo.ok(`${edit}libexec/startctl_log.erl`);
    expect(await changesNothing(demo)).toMatchObject(failure(1, /startctl_log.erl: It was edited/));
    await demo.ok(`${UPDATE} --force`);
    expect(libexec(demo)).toEqual(['startctl', 'startctl_log.erl.orig']);
  });

  test('keeps them for a copy of the old script that needs them', async () => {
    const demo = await last();
    expect(await demo.ok(`cp bin/demo bin/ctl && ${UPDATE}`)).toContain('bin/ctl: Only');
    expect(await demo.run('bin/ctl status')).toMatchObject({ code: 3 });
    await demo.ok(`rm bin/ctl && ${UPDATE}`);
    expect(libexec(demo)).toEqual(['startctl']);
  });

  test('rewrites our calls in relx.config too, and passes over comments', async () => {
    const comment = '% "escript libexec/pack.escript" was here\n';
    const shop = shopWithConfig(scratch(), comment, { 'relx.config': '{dev_mode, false}.\n' });
    await shop.ok(`${commandOf('1.1.0')} add release && ${UPDATE}`);
    expect(shop.read('relx.config')).toContain('{cmd, "sh libexec/startctl version shop"}');
    expect(shop.read('rebar.config')).toMatch(/was here.*\{tar, "sh libexec\/startctl pack /s);
    expect(shop.read('rebar.config')).toContain(comment);
  });

  test('takes an edited call for a conflict', async () => {
    const demo = await last();
    demo.replace('rebar.config', '_build/pack config"', '_build/pack config && touch packed"');
    expect(await changesNothing(demo)).toMatchObject(
      failure(1, /rebar.config:\d+: your edit.*touch packed.*startctl pack/s),
    );
    await demo.ok(`${UPDATE} --force`);
    expect(demo.read('rebar.config')).toMatch(/"sh libexec\/startctl pack .* && touch packed"/);
    expect(demo.read('rebar.config.orig')).toContain('pack.escript');
  });
});

describe('add', () => {
  test.each(['1.0.0', '1.1.0'])(
    'daemon brings a project of %s what --update would',
    async (old) => {
      const [added, updated] = [
        await oldProject(scratch(), '', old),
        await oldProject(scratch(), '', old),
      ];
      expect(await added.ok('create-erlang-app add daemon')).toContain('as --update would');
      await updated.ok(UPDATE);
      expect(added.tree()).toEqual(updated.tree());
    },
  );

  test('stops at the same conflicts', async () => {
    const demo = append(await last(), 'libexec/startctl_log.erl', '%% ours\n');
    expect(await changesNothing(demo, 'create-erlang-app add daemon')).toMatchObject(
      failure(1, /startctl_log.erl/),
    );
  });

  test('leaves the files of 1.1.0 where a piece does not need the new ones', async () => {
    const demo = await last();
    await demo.ok(
      'for piece in systemd docker release ci tests; do create-erlang-app add $piece; done',
    );
    expect(demo.has(STARTCTL)).toBe(false);
  });

  test.each([
    ['lib', 'escript', 'rebar3'],
    ['service --start shell', 'daemon', 'rebar3'],
    ['service --start shell', 'release', 'rebar3'],
    ['service --start escript', 'release', 'otp'],
  ])('to %s brings the targets of %s to our Makefile (%s)', async (template, piece, build) => {
    const flags = `--template ${template} --build ${build}`;
    const wanted = { escript: 'escript', daemon: 'load', release: 'install' }[piece] as string;
    for (const demo of [await scratch().create('demo', flags), await last(flags)]) {
      append(demo, 'Makefile', '\nmine: ## Ours\n\ttrue\n');
      expect(await demo.ok(`create-erlang-app add ${piece}`)).not.toContain('--force');
      expect(targets(demo)).toEqual(expect.arrayContaining([wanted, 'mine']));
      expect(await changesNothing(demo)).toMatchObject({ code: 0 });
    }
  });

  test('says so where the Makefile has a target of that name, and leaves it', async () => {
    const demo = append(
      await scratch().create('demo', '--template lib'),
      'Makefile',
      '\nescript:\n',
    );
    const before = demo.read('Makefile');
    expect(await demo.ok('create-erlang-app add escript')).toContain('do not merge');
    expect(demo.read('Makefile')).toBe(before);
  });
});

test.each([
  ['add release', async () => rebar3Shop(scratch())],
  ['add escript', () => scratch().create('demo', '--template lib')],
  ['--update', () => last('--start release')],
])(
  '%s that is killed at any rename loses no file, and a second run ends it',
  async (args, make) => {
    const original = await make();
    const tools = scratch().write({
      'kill.cjs': `const fs = require('node:fs');
      let left = Number(process.env.KILL_AT);
      for (const name of ['renameSync', 'unlinkSync']) {
        const real = fs[name];
        fs[name] = (...args) => (--left === 0 ? process.kill(process.pid, 'SIGKILL') : real(...args));
      }`,
    });
    const copy = async () => {
      const folder = scratch();
      await folder.ok(`cp -a ${q(original.path)} project`);
      return folder.at('project');
    };
    const [before, whole] = [original.tree(), await copy()];
    await whole.ok(`create-erlang-app ${args}`);
    const after = whole.tree();
    let kills = 0;
    for (let at = 1; at <= 12; at++) {
      const project = await copy();
      const killed = project.with({ KILL_AT: `${at}`, NODE_OPTIONS: `-r ${tools.path}/kill.cjs` });
      if ((await killed.run(`exec create-erlang-app ${args}`)).code === 0) break;
      kills++;
      const now = project.tree();
      expect(
        Object.keys(before).filter((path) => ![before[path], after[path]].includes(now[path])),
      ).toEqual([]);
      await project.ok(`create-erlang-app ${args}`);
      expect(project.tree(), `killed at ${at}`).toEqual(after);
    }
    expect(kills).toBeGreaterThan(3);
  },
);
