// Whatever comes between, a deploy ends with one version, its variables, and a true message.
import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { evaluate, failure, pidOf, setting } from '../support/built.ts';
import { type Folder, lastingFolder } from '../support/folder.ts';
import { host, marker, pack, variant } from '../support/hosts.ts';
import { until } from '../support/processes.ts';
import { awaiting, awaitingInShell, countingPauses, withHook } from '../support/waits.ts';

const tarballs = { built: '', '1': '', '2': '' };

/** Its code_change lasts for as long as the state folder has a file called slow. */
function modules(version: string) {
  return {
    'marker.erl': marker(version),
    'cell.erl': `-module(cell). -compile([export_all, nowarn_export_all]). init(S) -> {ok, S}.
handle_call(_, _, S) -> {reply, ${version}, S}.
code_change(_, S, _) -> ${awaiting('not filelib:is_file("slow")')}, {ok, S}.`,
  };
}

const withSettings = (text: string) =>
  `rm config/sys.config; echo '[{demo, [${text}]}].' >config/sys.config.src
  rm releases/*/shipped/settings/sys.config; cp config/sys.config.src releases/*/shipped/settings`;

beforeAll(async () => {
  const folder = lastingFolder();
  tarballs.built = await pack(await folder.create('demo', '--build otp'), '0.1.0', folder);
  for (const version of ['1', '2'] as const) {
    const edit = withSettings(`{store, "\${STORE:-scratch}"}`);
    tarballs[version] = await variant(tarballs.built, version, edit, modules(version));
  }
});

/** The version that the folder and the node agree on. */
async function agreed(shop: Folder, context: string) {
  const version = await evaluate(shop, 'marker:value()');
  expect((await shop.ok('bin/demo versions')).split('\n'), context).toContain(
    `${version}  current, running`,
  );
  return version;
}

test('after a signal or a timeout at a seeded moment, the message is true of both', async () => {
  const shop = await host(tarballs[1]);
  await shop.ok('bin/demo start');
  // The clock only spreads the interruptions over a deploy. Any moment has to pass.
  const began = Date.now();
  await shop.ok(`bin/demo deploy ${tarballs[2]}`);
  const seconds = (Date.now() - began) / 1000;

  const verbs = ['deploy', 'hot', 'rollback'] as const;
  const count = process.env.FULL_MATRIX ? 36 : 6;
  const shares = fc.sample(fc.noBias(fc.integer({ min: 10, max: 100 })), {
    seed: 5,
    numRuns: count,
  });
  let now = '2';
  for (const [round, share] of shares.entries()) {
    const target = now === '1' ? '2' : '1';
    const verb = verbs[round % 3];
    const command = {
      deploy: `deploy ${tarballs[target]}`,
      hot: `deploy ${tarballs[target]} --hot`,
      rollback: `rollback ${target}`,
    }[verb];
    const moment = ((seconds * share) / (verb === 'deploy' ? 100 : 140)).toFixed(2);
    const interruption = [
      `timeout --preserve-status -s INT ${moment}`,
      `timeout --preserve-status -s TERM ${moment}`,
      'DEMO_EVAL_TIMEOUT=1 DEMO_STOP_TIMEOUT=1',
    ][(round + Math.floor(round / 3)) % 3];
    const { code, all } = await shop.run(`${interruption} bin/demo ${command}`);
    const context = `${interruption} ${verb} from ${now}: exit ${code}\n${all}`;
    const isClaimed = code === 0 || all.includes(`runs ${target} all the same`);
    expect(await agreed(shop, context), context).toBe(isClaimed ? target : now);
    if (isClaimed) now = target;
  }
});

test('a hot deploy that runs out of time is withdrawn, or counts once it has swapped', async () => {
  const shop = await host(tarballs[1]);
  await shop.ok('bin/demo start');
  await evaluate(shop, 'gen_server:start({local, cell}, cell, [], [])');
  const deploy = `DEMO_EVAL_TIMEOUT=1 bin/demo deploy ${tarballs[2]} --hot`;
  const isFree = awaiting('not filelib:is_file("slow")');

  shop.write({ '_run/slow': '' });
  await evaluate(shop, `spawn(startctl_reload, in_turn, [fun() -> ${isFree} end])`);
  expect(await shop.run(deploy)).toMatchObject(failure(1, /No answer.*still runs 1/s));
  await shop.ok('rm _run/slow');
  const jobs = `[P || P <- processes(), {_, Stack} <- [process_info(P, current_stacktrace)],
    lists:keymember(global, 1, Stack), lists:keymember(startctl_call, 1, Stack)]`;
  await evaluate(shop, awaiting(`${jobs} =:= []`));
  expect(await agreed(shop, 'before the swap')).toBe('1');

  shop.write({ '_run/slow': '' });
  const { output, done } = shop.spawn(deploy);
  await until(() => output.err.includes('No answer'), 'the timeout');
  await shop.ok('rm _run/slow');
  const { all } = await done;
  // On a slow machine, the time may run out before the swap here too.
  expect(await agreed(shop, all)).toBe(all.includes('runs 2 all the same') ? '2' : '1');
});

test('a deploy and a rollback keep the variables of the settings, and restart names them', async () => {
  const shop = await host(tarballs[1]);
  await shop.ok(`STORE="it's live" bin/demo start`);
  for (const verb of [`deploy ${tarballs[2]}`, 'rollback']) {
    const result = await shop.run(`bin/demo ${verb}`);
    expect(result).toMatchObject(failure(0, /STORE keeps the value/));
    expect(result.all).not.toContain('live');
  }
  await shop.ok('bin/demo reload');
  expect(await setting(shop, 'store')).toBe(`"it's live"`);
  expect(await shop.run('bin/demo restart')).toMatchObject(failure(0, /STORE, which is not set/));
  expect(await setting(shop, 'store')).toBe('"scratch"');
});

test('a verb that finds the switch of a live deploy waits for it, and renames nothing', async () => {
  const shop = await host(tarballs[1]);
  // The deploy's first rename within the switch is held up until the verb has begun to wait.
  const hold = `[ ! -e releases/switch ] || { : >../held; ${awaitingInShell('[ -s pauses ]')}; }`;
  const deploy = withHook('mv', hold, shop).run(`bin/demo deploy ${tarballs[2]}`);
  await until(() => shop.has('../held'), 'the switch');
  const watched = withHook('mv', 'echo renamed >&2', countingPauses(shop));
  expect(await watched.run('bin/demo versions')).toMatchObject({ all: '2  current\n1\n' });
  expect(await deploy).toMatchObject({ code: 0, err: '' });
});

test('a node in the foreground is not restarted, and a deploy is checked with its variables', async () => {
  const shop = await host(tarballs[1]);
  shop.spawn('TOKEN=sesame exec bin/demo foreground');
  await until(() => shop.has('_run/node'), 'the node');
  const pid = await pidOf(shop);
  for (const verb of ['restart', 'force-reload', 'reboot']) {
    expect(await shop.run(`bin/demo ${verb}`)).toMatchObject(failure(1, /systemctl restart demo/));
  }
  const needing = (version: string, name: string) =>
    variant(tarballs.built, version, withSettings(`{token, "\${${name}:?}"}`));
  expect(await shop.run(`KEY=x bin/demo deploy ${await needing('3', 'KEY')}`)).toMatchObject(
    failure(1, /nothing was changed.*node's variables.*KEY is required/s),
  );
  await shop.ok(`bin/demo deploy ${await needing('4', 'TOKEN')}`);
  expect(await pidOf(shop)).toBe(pid);
});

test("the folder's owner deploys a tarball of read-only files and folders", async () => {
  const shop = await host(tarballs[1]);
  const top = shop.at('..');
  await top.ok(`mkdir nix && cd nix && tar -xzf ${tarballs[2]} && chmod -R a-w,go-rx . &&
    tar -c * | gzip -1 >../2.tar.gz && cd .. && chmod a+x . .. && chown -R 65534:65534 .`);
  await shop.ok('setpriv --reuid=65534 --regid=65534 --clear-groups bin/demo deploy ../2.tar.gz');
  expect(await shop.ok('bin/demo versions; ls -A releases | grep -c deploy || true')).toBe(
    '2  current\n1\n0',
  );
});
