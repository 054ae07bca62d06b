import { readdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { version } from '#built';
import { PIECES } from '../../src/catalogue/catalogue.ts';
import { isToolFile, marked, markOf, unmarked } from '../../src/render/mark.ts';
import { EARLIER_RELEASES } from '../../src/update/releases/index.ts';
import { failure } from '../support/built.ts';
import { type Folder, q, REPOSITORY, scratch } from '../support/folder.ts';
import {
  bareShop,
  erlangMkShop,
  rebar3Shop,
  shopWithConfig,
  umbrellaShop,
} from '../support/layouts.ts';
import { commandOf, FIRST_CHOICES, flagsOf, oldProject } from '../support/releases.ts';

const UPDATE = 'create-erlang-app --update';
const VERSIONS = EARLIER_RELEASES.map((release) => release.version);

function filesOf(folder: Folder, wanted: (path: string) => boolean) {
  return Object.fromEntries(Object.entries(folder.tree()).filter(([path]) => wanted(path)));
}

const toolFiles = (folder: Folder) => filesOf(folder, isToolFile);
const theirFiles = (folder: Folder) =>
  filesOf(
    folder,
    (path) => !isToolFile(path) && !['rebar.config', '.gitignore', '.gitattributes'].includes(path),
  );

async function changesNothing(project: Folder, command = UPDATE) {
  const before = project.tree();
  const result = await project.run(command);
  expect(project.tree()).toEqual(before);
  return result;
}

/** Updates a project whose files of the tool's nobody has edited. */
async function updatesCleanly(project: Folder) {
  const theirs = theirFiles(project);
  const said = await project.ok(UPDATE);
  expect(said).toMatch(/^Updated/);
  expect(said).not.toMatch(/^ {2}merge /m);
  expect(theirFiles(project)).toEqual(theirs);
  expect(await changesNothing(project)).toMatchObject(failure(0, /^Nothing to change/));
  return said;
}

test('every earlier release has its templates and its package', () => {
  expect(readdirSync(`${REPOSITORY}/bases`).sort()).toEqual(VERSIONS.toSorted());
  expect(
    readdirSync(`${REPOSITORY}/test/releases`)
      .filter((file) => file.endsWith('.tgz'))
      .sort(),
  ).toEqual(VERSIONS.map((one) => `create-erlang-app-${one}.tgz`).sort());
  expect(VERSIONS).not.toContain(version);
});

describe.each(VERSIONS)('a project of %s', (old) => {
  test.each(FIRST_CHOICES)(
    '$template, $start, $build gets the files of a new one',
    async (choices) => {
      const [project, fresh] = await Promise.all([
        oldProject(scratch(), flagsOf(choices), old),
        scratch().create('demo', flagsOf(choices)),
      ]);
      await updatesCleanly(project);
      expect(toolFiles(project)).toEqual(toolFiles(fresh));
      const lines = (folder: Folder) =>
        (folder.read('.gitignore') + folder.read('.gitattributes')).split('\n').sort();
      expect(lines(project)).toEqual(lines(fresh));
      const wiring = (folder: Folder) =>
        folder.has('rebar.config') &&
        folder.read('rebar.config').match(/\{(release, \{|overlay|pre_hooks).*?\]\}/gs);
      expect(wiring(project)).toEqual(wiring(fresh));
    },
  );

  test.each([
    ['rebar3', rebar3Shop, ['makefile', 'escript', 'systemd', 'ci']],
    ['rebar3, Makefile last', rebar3Shop, ['escript', 'release', 'ci']],
    ['an umbrella', umbrellaShop, ['release --app shop', 'makefile --app shop']],
    ['erlang.mk', (folder: Folder) => erlangMkShop(folder, ''), ['systemd', 'ci']],
    ['bare', bareShop, ['daemon']],
  ])('that only had pieces added (%s) gets those of today', async (_layout, make, pieces) => {
    const [project, fresh] = [make(scratch()), make(scratch())];
    // Without this, make shell follows the release, whose entry differs from release to release.
    const shell = '{shell, [{apps, [shop]}, {config, "config/sys.config"}]}.';
    for (const one of [project, fresh])
      await one.ok(`[ ! -e rebar.config ] || echo ${q(shell)} >>rebar.config`);
    for (const piece of pieces) {
      await project.ok(`${commandOf(old)} add ${piece}`);
      await fresh.ok(`create-erlang-app add ${piece}`);
    }
    await updatesCleanly(project);
    expect(toolFiles(project)).toEqual(toolFiles(fresh));
  });
});

test('every file of every piece that bears the mark is renewed', async () => {
  for (const build of ['rebar3', 'otp']) {
    const demo = await scratch().create('demo', `--build ${build}`);
    for (const [name, { argument, misfits }] of Object.entries(PIECES)) {
      if (!argument && !(misfits && build in misfits))
        await demo.ok(`create-erlang-app add ${name}`);
    }
    const before = demo.tree();
    expect(await changesNothing(demo)).toMatchObject(failure(0, /^Nothing to change[^\n]*\n$/));
    for (const path of Object.keys(toolFiles(demo))) {
      demo.replace(path, `create-erlang-app ${version}`, 'create-erlang-app 1.0.9');
    }
    await demo.ok(UPDATE);
    expect(demo.tree()).toEqual(before);
  }
});

test.each([
  ['bin/x', '#!/bin/sh\nset -u\n', 1],
  ['scripts/x.escript', '#!/usr/bin/env escript\n%% -*- erlang -*-\n%%! +fnu\nmain(_) -> ok.\n', 3],
  ['Dockerfile', '# syntax=docker/dockerfile:1\nFROM x\n', 1],
  ['Makefile', 'all:\n', 0],
])('the mark in %s follows the lines that must come first', (path, text, line) => {
  const lines = marked(path, text).split('\n');
  expect(markOf(`${lines[line]}\n`)?.version).toBe(version);
  expect(unmarked(lines.join('\n'))).toBe(text);
});

describe('edits', () => {
  test('to the Makefile, the script and the unit are merged', async () => {
    const demo = await oldProject(scratch(), '--start release');
    demo.replace('Makefile', 'clean help\n', 'clean help lint\n');
    demo.replace('Makefile', 'shell: all', 'seed:\n\t./seed\n\nshell: all');
    demo.write({ Makefile: `${demo.read('Makefile')}\nlint: ## Ours\n\techo linted\n` });
    demo.replace('bin/demo', 'set -u\n', 'set -u\nulimit -n 4096\n');
    demo.replace('config/demo.service', 'network.target', 'network.target postgresql.service');
    demo.replace('config/demo.service', 'Type=notify\n', 'Type=notify\nRestartSec=30\n');
    expect(await demo.ok(UPDATE)).toMatch(/merge +Makefile.*merge +bin\/demo.*merge +config/s);

    const fresh = await scratch().create('demo', '--start release');
    const rest = (text: string) =>
      text
        .replace(' lint', '')
        .replace('seed:\n\t./seed\n\n', '')
        .replace(/\nlint:.*\n.*\n$/, '');
    expect(demo.read('Makefile')).toMatch(/ lint.*\n\nseed:\n\t\.\/seed\n\n.*echo linted\n$/s);
    expect(rest(demo.read('Makefile'))).toBe(fresh.read('Makefile'));
    expect(demo.read('bin/demo')).toBe(
      fresh.read('bin/demo').replace(/.*\n$/, 'ulimit -n 4096\n$&'),
    );
    expect(demo.read('config/demo.service')).toMatch(/postgresql.service\nStartLimitIntervalSec=0/);
    expect(demo.read('config/demo.service').match(/^RestartSec.*/gm)).toEqual(['RestartSec=30']);
    await changesNothing(demo);
  });

  test('that add format made before the update stay, once', async () => {
    const demo = await oldProject(scratch());
    await demo.ok(`create-erlang-app add format && ${UPDATE}`);
    const fresh = await scratch().create('demo', '--with format');
    expect(unmarked(demo.read('Makefile'))).toBe(unmarked(fresh.read('Makefile')));
  });

  test('that look like another choice are kept as that choice', async () => {
    const demo = await oldProject(scratch());
    demo.replace('Makefile', '\t\t-config config/sys.config \\\n', '');
    await demo.ok(UPDATE);
    expect(demo.read('Makefile')).not.toContain('-config config/sys.config');
  });

  test('that conflict are shown, and kept beside the new file under --force', async () => {
    const demo = await oldProject(scratch());
    demo.replace('bin/demo', '    find_app\n', '    find_app # our own change\n');
    demo.write({ Makefile: `${demo.read('Makefile')}\nlint:\n\ttrue\n`, 'bin/demo.orig': 'older' });
    const edited = demo.tree()['bin/demo'];
    const shown =
      /nothing was written.*bin\/demo:\d+: your edit\n +- +find_app\n +\+ +find_app # our own.*--force/s;
    expect(await changesNothing(demo)).toMatchObject(failure(1, shown));
    expect(await changesNothing(demo, `${UPDATE} --dry-run`)).toMatchObject(failure(1, shown));

    expect(await demo.ok(`${UPDATE} --force`)).toMatch(/merge +Makefile.*keep +bin\/demo.orig.2/s);
    expect(demo.tree()).toMatchObject({ 'bin/demo.orig': 'older', 'bin/demo.orig.2': edited });
    expect(demo.read('bin/demo')).toBe((await scratch().create('demo')).read('bin/demo'));
    expect(demo.read('Makefile')).toContain('lint:');
    await changesNothing(demo);
  });

  test.each([
    ['a function that is gone', 'set -u\n', 'set -u\ntrap find_app USR1\n', /no find_app any more/],
    [
      'a variable that is gone',
      'set -u\n',
      "set -u\ntrap 'echo $code_path' USR1\n",
      /no code_path/,
    ],
    ['a variable that we now have', 'set -u\n', 'set -u\nprefix=/opt\n', /a prefix of ours/],
  ])('that merge as text conflict over %s', async (_what, from, to, why) => {
    const demo = await oldProject(scratch());
    demo.replace('bin/demo', from, to);
    expect(await changesNothing(demo)).toMatchObject(failure(1, why));
  });

  test.each([
    ['restart: stop start\n', /a restart of ours/],
    ['STARTCTL ?= 12\n', /a STARTCTL of ours/],
  ])('that add %j to the Makefile conflict', async (line, why) => {
    const demo = await oldProject(scratch());
    demo.write({ Makefile: `${demo.read('Makefile')}\n${line}` });
    expect(await changesNothing(demo)).toMatchObject(failure(1, why));
  });

  test('are not overwritten by a file that is new', async () => {
    const demo = (await oldProject(scratch())).write({ 'libexec/startctl': 'mine\n' });
    expect(await changesNothing(demo)).toMatchObject(failure(1, /startctl: This file is yours/));
    await demo.ok(`${UPDATE} --force`);
    expect(demo.read('libexec/startctl.orig')).toBe('mine\n');
  });

  test('include deleting a file, but the script gets back what it cannot do without', async () => {
    const demo = await oldProject(scratch(), '--build otp --start release');
    await demo.ok(`rm scripts/analyse.escript config/demo.service && ${UPDATE}`);
    expect([demo.has('scripts/analyse.escript'), demo.has('config/demo.service')]).toEqual([
      false,
      false,
    ]);
    const before = demo.tree();
    await demo.ok(`rm libexec/startctl && ${UPDATE}`);
    expect(demo.tree()).toEqual(before);
  });
});

describe('files of their own', () => {
  const own = {
    Makefile: 'APP := shop\n\nall:\n\trebar3 compile\n\nclean:\n\trm -rf _build\n',
    '.github/workflows/check.yml':
      'name: check\non: [push, pull_request]\njobs:\n  check:\n    runs-on: ubuntu-latest\n    steps:\n      - uses: actions/checkout@v4\n      - run: make check\n',
    'config/shop.service': '[Unit]\nAfter=network.target\n[Service]\nExecStart=/opt/shop\n',
  };

  test('at our paths are named and left alone, even under --force', async () => {
    const shop = rebar3Shop(scratch()).write(own);
    await shop.ok(`${commandOf('1.0.0')} add daemon`);
    expect(await shop.ok(`${UPDATE} --force`)).toMatch(
      /Makefile: It is too unlike.*shop.service: It.*check.yml: It/s,
    );
    expect(shop.tree()).toMatchObject(own);
  });

  test('and none of ours are no reason to fail', async () => {
    const shop = rebar3Shop(scratch()).write({
      ...own,
      'bin/shop': '#!/bin/sh\necho $SHOP_STATE_DIR\n',
    });
    expect(await changesNothing(shop)).toMatchObject(failure(0, /no file in .* is the tool's/));
  });

  test('keep winning in the overlay of a release', async () => {
    const demo = await oldProject(scratch());
    demo.replace(
      'rebar.config',
      '{copy, "config/vm.args",',
      '% For production.\n        {copy, "config/prod.args",',
    );
    await demo.ok(UPDATE);
    expect(demo.read('rebar.config')).toMatch(
      /"\{\{base_dir\}\}\/pack\/config", "config"\},\s+% For production.\s+\{copy, "config\/prod.args", "config\/vm.args"\}(?!.*"config"\})/s,
    );
  });

  test('keep a release of another name', async () => {
    const shop = shopWithConfig(scratch(), '{relx, [{release, {store, "1"}, [shop, till]}]}.');
    await shop.ok(`${commandOf('1.0.0')} add release && ${commandOf('1.0.0')} add makefile`);
    expect(await updatesCleanly(shop)).toContain('start also starts what your release lists: till');
    expect(shop.read('Makefile')).toContain('REL = $(BASE_DIR)/prod/rel/store\n');
  });

  test("keep a release's version that is not the application's, and say so", async () => {
    const demo = await oldProject(scratch());
    demo.replace('rebar.config', '"0.1.0"', '"2.0.0"');
    expect(await demo.ok(UPDATE)).toContain('Yours keeps the 2.0.0');
    expect(demo.read('rebar.config')).toContain('{release, {demo, "2.0.0"}, [demo, {sasl, load}]}');
  });

  test('are told where a dependency on a path could be sought on Hex', async () => {
    const folder = scratch().write({ 'near/src/near.app.src': '{application, near, []}.' });
    expect(await (await oldProject(folder, '--deps ./near')).ok(UPDATE)).toContain('sought on Hex');
    expect(await (await oldProject(scratch(), '--deps jsx')).ok(UPDATE)).not.toContain('on Hex');
  });

  test('are named where they now count, or have a fault that a new project lacks', async () => {
    const demo = (await oldProject(scratch())).write({
      'config/sys.config.src': '[].',
      'config/env': 'A=1',
    });
    await demo.ok('cp bin/demo bin/ctl');
    const said = await demo.ok(UPDATE);
    expect(said).toContain('config/sys.config.src is now read, and wins over config/sys.config');
    expect(said).toContain('config/env is now read');
    expect(said).toMatch(
      /Left alone.*bin\/ctl: Only a start script.*rebar.config: \{mode, prod\}/s,
    );
  });

  test('are told of every fix that their release lacks, and a new project has none of those faults', async () => {
    const fixes = EARLIER_RELEASES.flatMap((release) => release.fixes ?? []).filter(
      (fix) => !fix.when,
    );
    const faultsOf = async (command: string) => {
      const faults = new Set<unknown>();
      for (const flags of [
        'service',
        'http',
        'http --deps cowboy',
        'tcp',
        'heartbeat',
        'cli',
        'lib --license ISC',
      ]) {
        const demo = scratch();
        await demo.ok(`${command} . --name demo --no-git --template ${flags}`);
        if (flags === 'service') await demo.ok(`${command} add tests`);
        for (const fix of fixes) {
          const path = fix.path.replace('NAME', 'demo');
          if (demo.has(path) && fix.sign.test(demo.read(path))) faults.add(fix);
        }
      }
      return faults;
    };
    for (const { version, fixes: own = [] } of EARLIER_RELEASES) {
      const faults = await faultsOf(commandOf(version));
      expect(own.filter((fix) => !fix.when && !faults.has(fix))).toEqual([]);
    }
    expect(await faultsOf('create-erlang-app')).toEqual(new Set());
  });
});

describe('bad input', () => {
  const utf16 = (text: string) => Buffer.from(`\ufeff${text}`, 'utf16le');

  test.each([
    ['CRLF', (text: string) => text.replaceAll('\n', '\r\n')],
    ['a byte-order mark', (text: string) => `\ufeff${text}`],
    ['UTF-16', utf16],
    ['no last line end', (text: string) => text.trimEnd()],
  ])('%s is no edit, and a lost run bit comes back', async (_form, resave) => {
    const demo = await oldProject(scratch(), '--start release');
    for (const path of [...Object.keys(toolFiles(demo)), 'rebar.config', '.gitignore']) {
      demo.write({ [path]: resave(demo.read(path)) });
    }
    await demo.ok('chmod -x bin/demo');
    await updatesCleanly(demo);
    expect(toolFiles(demo)).toEqual(toolFiles(await scratch().create('demo', '--start release')));
  });

  test("CRLF stays in the user's files, and Latin-1 in their edits", async () => {
    const demo = await oldProject(scratch());
    demo.write({
      'rebar.config': demo.read('rebar.config').replaceAll('\n', '\r\n'),
      Makefile: Buffer.from(`${demo.read('Makefile')}# Grüße\n`, 'latin1'),
    });
    await demo.ok(UPDATE);
    expect(demo.read('rebar.config')).toContain('startctl pack');
    expect(demo.read('rebar.config')).not.toMatch(/[^\r]\n/);
    expect(demo.tree().Makefile).toMatch(/# Grüße\n$/);
  });

  test.each(['Makefile', 'libexec/startctl'])(
    'a newer release in %s is refused by name',
    async (path) => {
      const demo = await scratch().create('demo');
      demo.replace(path, `create-erlang-app ${version}`, 'create-erlang-app 1.100.0');
      expect(await changesNothing(demo, `${UPDATE} --force`)).toMatchObject(
        failure(1, /written by create-erlang-app 1\.100\.0.*\nInstall 1\.100\.0/),
      );
    },
  );

  test('a rebar.config that does not parse is named with its line', async () => {
    const demo = await oldProject(scratch());
    demo.replace('rebar.config', '{deps, []}.', '{deps, [}.');
    expect(await changesNothing(demo)).toMatchObject(failure(1, /^rebar.config:5:/));
  });

  test('a file past the limit of a merge is a conflict', async () => {
    const demo = await oldProject(scratch());
    demo.write({ Makefile: demo.read('Makefile') + '\n'.repeat(200_000) });
    expect(await changesNothing(demo)).toMatchObject(failure(1, /Makefile: It has 2000\d\d lines/));
  });

  test('a link that leads out of the project is not written through', async () => {
    const folder = scratch();
    await (await oldProject(folder)).ok('mv Makefile .. && ln -s ../Makefile .');
    expect(await changesNothing(folder, `cd demo && ${UPDATE}`)).toMatchObject(
      failure(1, /leads it out/),
    );
  });

  test.each(['SIGINT', 'SIGTERM'])(
    '%s in the middle leaves every file as it was',
    async (signal) => {
      const folder = scratch().write({
        'signal.cjs': `const fs = require('node:fs');
        const { renameSync } = fs;
        fs.renameSync = (from, to) => {
          if (to.endsWith('rebar.config')) process.kill(process.pid, '${signal}');
          renameSync(from, to);
        };`,
      });
      const demo = (await oldProject(folder)).with({
        NODE_OPTIONS: `--require ${folder.path}/signal.cjs`,
      });
      expect(await changesNothing(demo)).toMatchObject(failure(130, /Cancelled/));
    },
  );

  test.each([
    ['--update', 1, /no Erlang project/],
    ['--update demo', 2, /takes no folder/],
    ['--update --template lib', 2, /Unknown option "--template" for --update/],
    ['add daemon --update', 2, /Unknown option "--update" for add/],
  ])('%s is refused outside a project', async (args, code, why) => {
    expect(await changesNothing(scratch(), `create-erlang-app ${args}`)).toMatchObject(
      failure(code, why),
    );
  });
});

test('a dry run shows the diff, from any folder of the project and without git', async () => {
  const demo = await oldProject(scratch());
  const command = `cd src && PATH=/nowhere ${q(process.execPath)} ${q(REPOSITORY)}/dist/bin.cjs --update --dry-run`;
  expect(await changesNothing(demo, command)).toMatchObject(
    failure(
      0,
      /create +libexec\/.*\n-code_path=.*--- a\/rebar.config.*is different.*was a dry run/s,
    ),
  );
});

test('the word update is still a folder, with a note inside a project', async () => {
  const folder = scratch();
  expect(await folder.run('create-erlang-app update --no-git')).toMatchObject({ code: 0, err: '' });
  expect(await folder.at('update/src').run('create-erlang-app update --no-git')).toMatchObject({
    code: 0,
    err: expect.stringContaining('create-erlang-app --update'),
  });
  expect(folder.has('update/src/update/Makefile')).toBe(true);
});

test('the script of make test comes with our Makefile, and never over a file of theirs', async () => {
  const demo = await oldProject(scratch(), '--template lib', '1.1.0');
  demo.write({ 'scripts/test.escript': 'main(_) -> theirs.\n' });
  expect(await demo.run(UPDATE)).toMatchObject(failure(1, /scripts\/test\.escript/));
  await demo.ok(`rm scripts/test.escript && echo 'all:' >Makefile && ${UPDATE}`);
  expect(demo.has('scripts/test.escript')).toBe(false);
  await demo.ok('rm Makefile && create-erlang-app add ci');
  expect(demo.read('scripts/test.escript')).toContain('rebar3');
});

test('beside a Makefile of theirs, the scripts of --build otp are renewed together', async () => {
  const demo = await oldProject(scratch(), '--template lib --build otp', '1.1.0');
  const today = await scratch().create('demo', '--template lib --build otp');
  await demo.ok(`echo 'all:' >Makefile && ${UPDATE}`);
  expect(toolFiles(demo)).toEqual({ ...toolFiles(today), Makefile: 'all:\n' });
});
