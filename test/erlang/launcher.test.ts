// The launcher, and libexec/startctl as one file: how it is compiled, and its jobs for the Makefile.
import { expect, test } from 'vitest';
import { built, evaluate, failure } from '../support/built.ts';
import { isolated, q, scratch } from '../support/folder.ts';

const STARTCTL = 'libexec/startctl';

test("the owner's lines in the launcher run once for each verb, and their variables count", async () => {
  const demo = await built();
  demo.replace(
    'bin/demo',
    /(?=^\. )/m,
    `set -e; echo "$1" >>${q(demo.path)}/verbs; export REGION=north; DEMO_STATE_DIR=${q(demo.path)}/state
[ "$1" != hello ] || { echo Hello; exit; }\n`,
  );
  await demo.ok('bin/demo start && bin/demo restart');
  expect(await evaluate(demo, '{os:getenv("REGION"), filelib:is_file("../state/pid")}')).toBe(
    '{"north",true}',
  );
  expect(await demo.ok('bin/demo hello && bin/demo stop')).toBe('Hello\ndemo is stopped.');
  expect(demo.read('verbs')).toBe('start\nrestart\neval\nhello\nstop\n');
});

test('a clone with CRLF is started twice at once, and a stack trace names a real line', async () => {
  const origin = await scratch().create('origin', '--name demo');
  const planted = '    [] = lists:seq(1, 2),';
  origin.replace(STARTCTL, /(?<=^run\(<<"version">>.*\n)/m, `${planted}\n`);
  await origin.ok('git init -q && git add . && git commit -qm New');
  await origin.ok('git -c core.autocrlf=true clone -q . ../demo');
  const demo = origin.at('../demo');
  expect(demo.read('rebar.config')).toContain('\r\n');

  await demo.ok('make');
  const starts = await Promise.all([demo.run('bin/demo start'), demo.run('bin/demo start')]);
  expect(starts).toMatchObject([failure(0, /running/), failure(0, /running/)]);
  expect(await demo.ok('find _build/libexec -type d')).toMatch(/^_build\/libexec\n[^\n]+\/\d+$/);
  await demo.ok('bin/demo stop');

  const line =
    demo
      .read(STARTCTL)
      .split('\n')
      .findIndex((text) => text.includes(planted)) + 1;
  expect(await demo.run('bin/demo version')).toMatchObject(
    failure(1, new RegExp(`libexec/startctl, line ${line}\\)|libexec/startctl:${line}\\b`)),
  );
});

test('an install that fills the disk, or is killed, leaves a whole version', async () => {
  const demo = await built('--build otp --start release');
  const install = `sh ${STARTCTL} install demo _build/prod/rel/demo`;
  await demo.ok('make install PREFIX=../old && mkdir priv ../disk');
  demo.replace('src/demo.app.src', '0.1.0', '0.2.0');
  await demo.ok('head -c 3000000 /dev/urandom >priv/blob && make release');

  const full = `mount -t tmpfs -o size=$(($(du -sk ../old | cut -f1) + 1500))k none ../disk
    cp -a ../old/. ../disk; ! ${install} ../disk '' 2>&1; diff -r ../old ../disk; ../disk/bin/demo version`;
  expect(await demo.ok(isolated('--mount', full))).toMatch(/is as it was\.\n0\.1\.0$/);

  // An mv that takes the install down with it, at its Nth call.
  demo.write({
    '../tools/mv': `#!/bin/sh\necho >>"$COUNT"\n[ "$(wc -l <"$COUNT")" != "$KILL_AT" ] || kill -KILL 0\nexec /bin/mv "$@"\n`,
  });
  const killedAt = (at: number) =>
    demo.run(`rm -rf ../usr ../count && cp -a ../old ../usr &&
      COUNT=$PWD/../count KILL_AT=${at} PATH=$PWD/../tools:$PATH setsid -w ${install} ../usr ''`);
  expect(await killedAt(0)).toMatchObject({ code: 0 });
  await demo.ok('mv ../usr ../new');
  const renames = demo.read('../count').length;
  for (const at of [1, 2, 3, 4, renames >> 1, renames - 2, renames - 1, renames]) {
    expect((await killedAt(at)).code).not.toBe(0);
    expect(await demo.ok('../usr/bin/demo version'), `killed at ${at}`).toMatch(/^0\.[12]\.0$/);
    await demo.ok(`../usr/bin/demo check && ${install} ../usr '' && diff -r ../new ../usr`);
  }
});

test('what a node wrote to its priv outlives an install and an uninstall', async () => {
  const demo = (await built('--build otp --start release')).write({ 'priv/shipped': '' });
  const inPriv = () => demo.ok('find ../usr -path "*/demo-*/priv/*" | sed "s|.*/demo-||" | sort');
  await demo.ok('make install PREFIX=../usr && echo x >../usr/lib/demo/lib/demo-0.1.0/priv/db');
  demo.replace('src/demo.app.src', '0.1.0', '0.2.0');
  await demo.ok('make install PREFIX=../usr');
  expect(await inPriv()).toBe('0.1.0/priv/db\n0.2.0/priv/shipped');
  await demo.ok('make uninstall PREFIX=../usr');
  expect(await inPriv()).toBe('0.1.0/priv/db');
});

test('clean spares the state of a release that ran where it was built', async () => {
  const demo = (await scratch().create('demo')).write({
    '_build/default/lib/demo/ebin/demo.app': '',
    '_build/prod/lib/.hidden': '',
    '_build/prod/rel/demo/bin/demo': '',
    '_build/prod/rel/demo/_run/orders.db': '',
  });
  await demo.ok('ln -s ../src _build/link && make clean');
  expect(Object.keys(demo.at('_build').tree())).toEqual(['prod/rel/demo/_run/orders.db']);
  await demo.ok('rm -r _build/prod/rel/demo/_run && make clean clean');
  expect([demo.has('_build'), demo.has('src/demo_app.erl')]).toEqual([false, true]);
});
