import { beforeAll, describe, expect, test } from 'vitest';
import { evaluate, failure, pidOf, setting, underShell } from '../support/built.ts';
import { type Folder, isolated, lastingFolder, q, scratch } from '../support/folder.ts';
import { fingerprint, host, marker, pack, variant } from '../support/hosts.ts';
import { until } from '../support/processes.ts';
import { awaitingInShell, withHook } from '../support/waits.ts';

const tarballs = { first: '', second: '' };
const running = (folder: Folder) => evaluate(folder, 'marker:value()');
const withMarker = (version: string, edit = '', modules = {}) =>
  variant(tarballs.first, version, edit, { 'marker.erl': marker(`"${version}"`), ...modules });

async function startedHost() {
  const folder = await host(tarballs.first);
  await folder.ok('bin/demo start');
  return folder;
}

beforeAll(async () => {
  const folder = lastingFolder();
  const demo = (await folder.create('demo')).write({ 'priv/é.txt': 'one' });
  tarballs.first = await pack(demo, '0.1.0', folder);
  demo.write({ 'priv/é.txt': 'two' }).replace('config/sys.config', 'Hello', 'Second');
  demo.replace('src/demo.app.src', '{env, [', '{env, [{fresh, 1},');
  tarballs.second = await pack(demo, '0.2.0', folder);
});

test('a warning that the VM prints as it boots is not taken for an answer', async () => {
  const shop = await host(tarballs.first);
  const erlexec = await shop.ok('echo erts-*/bin/erlexec');
  await shop.ok(`mv ${erlexec} ${erlexec}.real`);
  shop.write({ [erlexec]: '#!/bin/sh\necho "=WARNING\n(no sctp"\nexec "$0.real" "$@"\n' });
  await shop.ok(`chmod +x ${erlexec} && bin/demo start`);
  expect(await shop.ok('bin/demo version')).toBe('0.1.0');
  expect(await shop.ok('bin/demo versions')).toBe('0.1.0  current, running');
});

test.each(['', '--hot'])(
  'deploy %s gives the whole new version, and rollback the old',
  async (hot) => {
    const shop = await startedHost();
    const pid = await pidOf(shop);
    const busybox = await underShell(shop, 'busybox');
    await busybox.ok(
      `chmod 640 config/sys.config; umask 077; sh bin/demo deploy ${tarballs.second} ${hot}`,
    );
    expect((await pidOf(shop)) === pid).toBe(hot !== '');
    const facts = `{marker:value(), application:get_key(demo, vsn), os:getenv("RELEASE_VSN"),
    file:read_file(code:priv_dir(demo) ++ "/é.txt"), application:get_env(demo, fresh), demo_server:greet("x")}`;
    const tidy = (text: string) => text.replace(/\s+/g, '');
    expect(tidy(await evaluate(shop, facts))).toBe(
      '{"0.2.0",{ok,"0.2.0"},"0.2.0",{ok,<<"two">>},{ok,1},<<"Second,x!">>}',
    );
    expect(await shop.ok('bin/demo versions')).toBe('0.2.0  current, running\n0.1.0');
    expect(await shop.ok('find . -name _run -prune -o ! -perm -o+r -printf "%p %m"')).toBe(
      './config/sys.config 640',
    );
    await (await underShell(shop, 'bash')).ok('sh bin/demo rollback');
    expect(tidy(await evaluate(shop, facts))).toBe(
      '{"0.1.0",{ok,"0.1.0"},"0.1.0",{ok,<<"one">>},undefined,<<"Hello,x!">>}',
    );
    expect(await shop.run('bin/demo rollback')).toMatchObject(
      failure(1, /No version before 0\.1\.0/),
    );
    expect(await shop.run('bin/demo rollback ../x')).toMatchObject(
      failure(1, /not kept\. Choose from: 0\.2\.0, 0\.1\.0/),
    );
  },
);

test('a file that was edited on the host stays, and no new .src outvotes it', async () => {
  const shop = await host(tarballs.first);
  shop.replace('config/sys.config', 'Hello', 'Host');
  const { out, err } = await shop.run(`bin/demo deploy ${tarballs.second}`);
  expect([out, err]).toEqual([
    expect.stringContaining('is stopped'),
    expect.stringMatching(/sys\.config stays.*config\/sys\.config\.new/),
  ]);
  expect([shop.vms(), shop.has('_run')]).toEqual([[], false]);
  expect(shop.read('config/sys.config.new')).toContain('Second');
  const third = await withMarker(
    '0.3.0',
    'mv config/sys.config config/sys.config.src; rm config/vm.args',
  );
  expect((await shop.run(`bin/demo deploy ${third}`)).err).toContain('sys.config.src.new');
  expect(await shop.ok('ls -A config')).toBe('sys.config\nsys.config.new\nsys.config.src.new');
  await shop.ok('bin/demo start');
  expect(await setting(shop, 'greeting')).toBe('"Host"');
});

test('each version runs its own code under one number, and the newest five are kept', async () => {
  const shop = await host(tarballs.first);
  shop.spawn('exec bin/demo foreground');
  await until(() => shop.has('_run/node'), 'the node');
  for (const version of [2, 3, 4, 5, 6, 7]) {
    // The last one has another build of the runtime too.
    const edit =
      version === 7 ? 'for d in erts-*/bin lib/kernel-*/ebin; do echo >$d/more; done' : '';
    const output = await shop.ok(`bin/demo deploy ${await withMarker(`${version}`, edit)}`);
    expect(output).toMatch(/foreground.*systemctl restart demo/s);
  }
  expect(await shop.ok('bin/demo versions')).toBe('7  current\n6\n5\n4\n3\n0.1.0  running');
  expect(await shop.ok('ls -d lib/demo-* | wc -l; ls -A releases | grep -c deploy || true')).toBe(
    '6\n0',
  );
  expect(await shop.run('bin/demo load')).toMatchObject(failure(1, /runtime differs/));
  expect(await running(shop)).toBe('"0.1.0"');
  await shop.ok('bin/demo stop && bin/demo start');
  expect(
    await evaluate(shop, '{marker:value(), code:lib_dir(kernel), os:getenv("BINDIR")}'),
  ).toMatch(/"7".*kernel-[\d.]+\+.*erts-[\d.]+\+/s);
  await shop.ok('bin/demo rollback 4');
  expect(
    await evaluate(shop, '{marker:value(), code:lib_dir(kernel), os:getenv("BINDIR")}'),
  ).toMatch(/^\{"4",[^+]*$/);
  expect(await shop.ok('bin/demo versions')).toBe('7\n6\n5\n4  current, running\n3');
});

test('pruning deletes what was shipped and nothing else, whatever the times of the files', async () => {
  const shop = await host(tarballs.first);
  const deploy = async (version: number) =>
    (await shop.run(`bin/demo deploy ${await withMarker(`${version}`)}`)).all;
  const library = (version: number) =>
    shop.ok(`grep -ao 'lib/demo-[^/]*' releases/${version}/start.boot | head -n 1`);
  for (const version of [2, 3, 4, 5]) await deploy(version);
  const theirs = {
    'lib/demo-0.1.0/ebin/patch.beam': 'beside the code of the version that was unpacked by hand',
    [`${await library(2)}/priv/orders.db`]: 'new in priv',
    [`${await library(3)}/priv/é.txt`]: 'shipped, and changed since',
    'libexec/mine.sh': 'beside the script',
  };
  const untouched = await library(4);
  shop.write({ ...theirs, 'releases/3/notes': 'among the boot files' });
  await shop.ok('find . -type f -exec touch -d 2001-01-01 {} + && chmod -R u+w .');
  let said = '';
  for (const version of [6, 7, 8, 9]) said += await deploy(version);
  expect(said).toMatch(/patch\.beam.*orders\.db.*notes.*é\.txt/s);
  for (const [file, text] of Object.entries(theirs)) expect(shop.read(file)).toBe(text);
  expect(await shop.ok('cat releases/.pruned/*/notes')).toBe('among the boot files');
  expect([shop.has(untouched), await shop.ok('bin/demo versions')]).toEqual([
    false,
    '9  current\n8\n7\n6\n5',
  ]);
});

test('a deploy keeps the arguments, from any folder, and names a flag that it cannot keep', async () => {
  const shop = (await host(tarballs.first)).write({ 'etc/site.config': '[{demo, [{site, 1}]}].' });
  await shop.ok(
    `cd etc && ERL_FLAGS='-demo flag 2' ../bin/demo start -config site -demo a ${q(`"it's"`)}`,
  );
  const facts = '[application:get_env(demo, Key, none) || Key <- [site, a, flag]]';
  expect(await shop.run(`bin/demo deploy ${tarballs.second}`)).toMatchObject(
    failure(0, /-demo from ERL_FLAGS is not given any more/),
  );
  expect(await evaluate(shop, facts)).toBe(`[1,"it's",none]`);
  const writes = await withMarker('0.3.0', '', {
    'demo_app.erl': `-module(demo_app). -export([start/2]).
start(_, _) -> {error, file:write_file(code:priv_dir(demo) ++ "/moved.db", "data")}.`,
  });
  expect(await shop.run(`bin/demo deploy ${writes}`)).toMatchObject(failure(1, /moved\.db/));
  expect(await shop.ok('cat lib/demo-*/priv/moved.db')).toBe('data');
  await shop.ok('bin/demo rollback');
  expect(await evaluate(shop, facts)).toBe(`[1,"it's",none]`);
  expect(await shop.run('bin/demo restart')).toMatchObject(
    failure(0, /-config from the arguments/),
  );
});

test('a version that does not come up leaves the host as it was', async () => {
  const shop = await startedHost();
  const before = await fingerprint(shop);
  const broken = await withMarker('0.2.0', 'sed -i s/Hello/Second/ config/sys.config', {
    'demo_app.erl': '-module(demo_app). -export([start/2]). start(_, _) -> {error, bad_build}.',
  });
  expect(await shop.run(`bin/demo deploy ${broken}`)).toMatchObject(
    failure(1, /bad_build.*0\.1\.0 runs again/s),
  );
  expect(await running(shop)).toBe('"0.1.0"');
  const files = (text: string) => text.split('\n').filter((line) => /^\d/.test(line));
  expect(files(await fingerprint(shop))).toEqual(files(before));
});

test('--hot goes back where a code_change fails, and is refused for other applications', async () => {
  const cell = (version: number, more = '') => ({
    'cell.erl': `-module(cell). -compile([export_all, nowarn_export_all]). init(S) -> {ok, S}.
handle_call(get, _, S) -> {reply, {${version}, S}, S}. ${more}`,
  });
  const shop = await host(await variant(tarballs.first, '0.1.0', '', cell(1)));
  await shop.ok('bin/demo start');
  const pid = await pidOf(shop);
  await evaluate(shop, '[gen_server:start({local, N}, cell, N, []) || N <- [a, b]]');
  const failing = await withMarker('0.2.0', '', cell(2, 'code_change(_, a, _) -> {ok, new}.'));
  expect(await shop.run(`bin/demo deploy --hot ${failing}`)).toMatchObject(
    failure(1, /old code is back.*b <.*still runs 0\.1\.0/s),
  );
  expect(await evaluate(shop, '{marker:value(), [gen_server:call(N, get) || N <- [a, b]]}')).toBe(
    '{"0.1.0",[{1,a},{1,b}]}',
  );
  const startsSasl = `erl -noinput -eval 'F = "releases/0.2.0/start.boot", {ok, B} = file:read_file(F),
    {script, Id, Steps} = binary_to_term(B), More = {apply, {application, start_boot, [sasl, permanent]}},
    file:write_file(F, term_to_binary({script, Id, Steps ++ [More]})), halt()'`;
  expect(
    await shop.run(`bin/demo deploy ${await withMarker('0.2.0', startsSasl)} --hot`),
  ).toMatchObject(failure(1, /applications differ: sasl/));
  expect([await pidOf(shop), await shop.ok('bin/demo versions')]).toEqual([
    pid,
    '0.1.0  current, running',
  ]);
});

test('a bad tarball is refused with its cause, and nothing changes', async () => {
  const shop = await startedHost();
  const [pid, before] = [await pidOf(shop), await fingerprint(shop)];
  const { second } = tarballs;
  const bad = scratch();
  await bad.ok(`head -c 2000000 ${second} >cut; head -c -4 ${second} >tail; : >empty
    echo '<html>404</html>' >page; echo text | gzip >text; mkdir in; echo x >in/file; ln -s /etc in/link
    tar -czf link -C in link; tar -czf plain in/file; tar -czPf absolute "$PWD/in/file"
    tar -czPf up in/../in/file; truncate -s 2G in/hole; tar -czSf sparse in/hole
    head -c 10000000 /dev/zero | gzip -1 >part; for _ in $(seq 101); do cat part; done >large`);
  const renames = `erl -noinput -eval 'F = "releases/2/start.boot", {ok, B} = file:read_file(F),
    file:write_file(F, term_to_binary(setelement(2, binary_to_term(B), {"other", "2"}))), halt()'`;
  const cases: [string, RegExp][] = [
    ['missing', /no such file/],
    ['in', /no such file/],
    ['empty', /empty/],
    ['cut', /cut short/],
    ['tail', /cut short/],
    ['page', /not a \.tar\.gz.*<html>/],
    ['text', /cannot unpack/],
    ['link', /link is a symlink/],
    ['absolute', /leaves its folder/],
    ['up', /leaves its folder/],
    ['plain', /holds 0 releases/],
    ['sparse', /limit of 1000000000|where a release has only/],
    ['large', /limit of 1000000000/],
    [await variant(second, '2', renames), /release of other, not of demo/],
    [await withMarker('0.1.0', 'echo >>config/vm.args'), /0\.1\.0 is here already/],
    [
      await variant(second, '2', 'for f in erts-*/bin/beam.smp; do echo x >$f; done'),
      /cannot run on this host/,
    ],
    [await variant(second, '2', 'truncate -s 200 lib/demo-*/ebin/marker.beam'), /marker \(damaged/],
    [
      await variant(second, '2', 'echo "[oops" >config/sys.config'),
      /my host\/config\/sys\.config:1/,
    ],
  ];
  for (const [file, cause] of cases) {
    const result = await bad.run(`${q(shop.path)}/bin/demo deploy ${file}`);
    expect(result, file).toMatchObject(failure(1, cause));
    expect(result.err, file).toMatch(/nothing was changed/i);
  }
  expect([await pidOf(shop), await fingerprint(shop)]).toEqual([pid, before]);
  expect((await shop.run(`bin/demo deploy ${second} --warm`)).code).toBe(2);
});

test('a disk that fills half way leaves the node serving', async () => {
  const script = `mkdir disk; mount -t tmpfs -o size=100m none disk; cd disk
    tar -xzf ${tarballs.first}; bin/demo start
    for room in 0 3000; do
      head -c 100m /dev/zero >filler 2>/dev/null || truncate -s -$((room))K filler
      bin/demo deploy ${tarballs.second} 2>&1 && exit 9
      bin/demo versions; rm filler
    done
    bin/demo deploy ${tarballs.second}; bin/demo eval 'marker:value()'; bin/demo stop`;
  expect(await scratch().ok(isolated('--mount', script))).toMatch(
    /no space.*0\.1\.0 {2}current, running.*no space.*0\.1\.0 {2}current, running.*"0\.2\.0"/s,
  );
});

/** A deploy copies its modules once it has the lock, and before it switches. */
const heldUntil = (condition: string, shop: Folder) =>
  withHook('cp', awaitingInShell(condition), shop);

test('of two deploys at once, one is turned away or follows the other', async () => {
  const shop = await startedHost();
  const third = await withMarker('0.3.0');
  const deploys = [tarballs.second, third].map((file) =>
    heldUntil('[ -e go ]', shop).run(`bin/demo deploy ${file}`),
  );
  await Promise.race(deploys);
  shop.write({ go: '' });
  const results = await Promise.all(deploys);
  expect(results.map(({ code }) => code).sort()).toEqual([0, 1]);
  expect(results.map(({ err }) => err).join()).toContain('Another deploy');
  expect(await running(shop)).toBe(results[0].code === 0 ? '"0.2.0"' : '"0.3.0"');
});

test('a verb that comes during a deploy waits, and then finds the new version', async () => {
  const shop = await host(tarballs.first);
  for (const [verb, tarball] of [
    ['start', tarballs.second],
    ['stop', tarballs.first],
  ]) {
    const deploy = heldUntil(`[ -e ${verb}-waits ]`, shop).spawn(`bin/demo deploy ${tarball}`);
    await until(() => deploy.output.out.includes('Unpacking'), 'the deploy to begin');
    const { output, done } = shop.spawn(`bin/demo ${verb}`);
    expect(await until(() => output.err + output.out, verb)).toContain('Waiting for another verb');
    shop.write({ [`${verb}-waits`]: '' });
    expect([(await done).code, (await deploy.done).code]).toEqual([0, 0]);
    if (verb === 'start') expect(await running(shop)).toBe('"0.2.0"');
  }
  expect(shop.vms()).toEqual([]);
});

describe('a deploy that is killed', () => {
  const whole = ['{"0.1.0","Hello",{ok,<<"x">>}}', '{"0.2.0","Second",{ok,<<"x">>}}'];
  const facts =
    '{marker:value(), element(2, application:get_env(demo, greeting)), file:read_file("data")}';

  test('between any two renames is finished by the next start', async () => {
    const shop = await host(tarballs.first);
    shop.write({ '_run/data': 'x' });
    await shop.ok('cp -a . ../pristine');
    // This mv counts its calls, and at the chosen one kills the deploy that the test has started.
    const tools = scratch().write({
      mv: `#!/bin/sh\necho >>"$CALLS"\n[ "$(wc -l <"$CALLS")" != "$FATAL" ] || kill -KILL 0\nexec /bin/mv "$@"\n`,
    });
    const deploy = (fatal: number) =>
      shop.run(`: >../calls; CALLS="$PWD/../calls" FATAL=${fatal} PATH=${tools.path}:$PATH \\
        setsid -w bin/demo deploy ${tarballs.second}`);
    await deploy(0);
    const calls = shop.read('../calls').length;
    for (const [fatal, version] of [
      [2, 0],
      [4, 1],
      [calls - 1, 1],
      [calls, 1],
    ]) {
      await shop.ok('rm -r ./* && cp -a ../pristine/. .');
      expect((await deploy(fatal)).code).not.toBe(0);
      await shop.ok('bin/demo start');
      expect(await evaluate(shop, facts)).toBe(whole[version]);
      await shop.ok('bin/demo stop');
    }
  });

  test('at a seeded moment leaves one whole version, with its data', async () => {
    const shop = (await startedHost()).write({ '_run/data': 'x' });
    await shop.ok('mkdir ../pristine && cp -a bin config erts-* lib libexec releases ../pristine');
    const reset = `bin/demo stop && rm -r bin config erts-* lib libexec releases &&
      cp -a ../pristine/. . && bin/demo start`;
    // The clock only spreads the kills over a deploy. Any moment has to pass.
    const began = Date.now();
    await shop.ok(`bin/demo deploy ${tarballs.second}`);
    const seconds = (Date.now() - began) / 1000;
    let seed = 11;
    for (let round = 0; round < (process.env.FULL_MATRIX ? 30 : 3); round++) {
      seed = (seed * 16807) % 2147483647;
      const moment = (((seed % 1000) + 1) / 1000) * seconds;
      await shop.ok(reset);
      await shop.run(`timeout -s KILL ${moment.toFixed(3)} bin/demo deploy ${tarballs.second}`);
      await shop.ok('bin/demo start');
      expect(whole, `killed after ${moment} s`).toContain(await evaluate(shop, facts));
    }
    await shop.ok(`bin/demo deploy ${tarballs.second}`);
    expect(await evaluate(shop, facts)).toBe(whole[1]);
  });
});
