import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { folder, median, project, race, ratio, report, sh, write } from './measure.js';
import { relxScript, withModules } from './script.js';

const PORT = 18_089;

/** @param {number} value @returns {string} */
const marker = (value) => `-module(marker).\n-export([value/0]).\nvalue() -> ${value}.\n`;

/** @returns {void} */
export function load() {
  const relx = relxScript();
  const [hundred, thousand] = [100, 1000].map((count) => {
    const cwd = withModules(count);
    sh(cwd, 'bin/demo start');
    let value = 0;
    const before = () => {
      write(cwd, { 'marker.erl': marker(++value) });
      sh(cwd, 'erlc -o _build/default/lib/demo/ebin marker.erl');
    };
    return { cwd, argv: ['bin/demo', 'load'], before };
  });
  if (!hundred || !thousand) return;
  sh('.', `'${relx}' daemon`);
  const times = race(9, { hundred, thousand, ping: { cwd: '.', argv: [relx, 'ping'] } });
  ratio('load of 1 module in 100 / relx ping', times.hundred, times.ping, 0.5);
  ratio('the same in 1,000 / in 100', times.thousand, times.hundred, 10);
  for (const { cwd } of [hundred, thousand]) sh(cwd, 'bin/demo stop');
  sh('.', `'${relx}' stop`);
}

/** @param {string} pid @returns {string[]} */
function childrenOf(pid) {
  return readdirSync(`/proc/${pid}/task`).flatMap(
    (task) => readFileSync(`/proc/${pid}/task/${task}/children`, 'utf8').match(/\d+/g) ?? [],
  );
}

/** @returns {void} */
export function servers() {
  const cwd = project();
  /** @param {number} value @returns {void} */
  const compile = (value) => {
    const text = `-module(cell). -compile([export_all, nowarn_export_all]).
init(N) -> {ok, N}. handle_call(_, _, N) -> {reply, N, N}. code_change(_, _, _) -> {ok, ${value}}.`;
    write(cwd, { 'cell.erl': text });
    sh(cwd, 'erlc -o _build/default/lib/demo/ebin cell.erl');
  };
  let value = 0;
  compile(value);
  const start = '[element(2, gen_server:start(cell, 0, [])) || _ <- lists:seq(1, 100000)]';
  sh(cwd, `bin/demo start; bin/demo eval 'persistent_term:put(all, ${start})'`);
  // What the release handler does for each of them, without finding them first.
  const steps = `[begin [Step(P) || P <- persistent_term:get(all)], ok end || Step <-
    [fun sys:suspend/1, fun(P) -> sys:change_code(P, cell, 0, []) end, fun sys:resume/1]]`;
  const times = race(3, {
    load: { cwd, argv: ['bin/demo', 'load'], before: () => compile(++value) },
    sys: { cwd, argv: ['bin/demo', 'eval', steps] },
  });
  ratio('load over 100,000 servers / a loop of sys', times.load, times.sys);
  sh(cwd, 'bin/demo stop');
}

/** Clock ticks that a process and its live descendants have used. @param {string} pid @returns {number} */
function ticks(pid) {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1]?.split(' ') ?? [];
  return [...fields.slice(11, 15).map(Number), ...childrenOf(pid).map(ticks)].reduce(
    (a, b) => a + b,
  );
}

/** The memory of the VMs below a process, in MB. @param {string} pid @returns {number} */
function memoryBelow(pid) {
  const own = /^Name:\s+beam.*^VmRSS:\s+(\d+)/ms.exec(readFileSync(`/proc/${pid}/status`, 'utf8'));
  return own
    ? Number(own[1]) / 1000
    : childrenOf(pid).reduce((sum, one) => sum + memoryBelow(one), 0);
}

/** @param {number} count @returns {Promise<void>} */
async function watchAmong(count) {
  const [cwd, alone] = [withModules(count), folder()];
  write(cwd, { 'src/marker.erl': marker(0) });
  sh(cwd, `make && cp -a . '${alone}' && make -C '${alone}' && make start`);
  const watcher = spawn('make', ['watch'], { cwd, stdio: ['ignore', 'pipe', 'ignore'] });
  const pid = `${watcher.pid}`;
  /** @param {string} words @returns {Promise<void>} */
  const said = async (words) => {
    while (!`${(await once(watcher.stdout, 'data'))[0]}`.includes(words));
  };
  let value = 0;
  /** @param {string} name @param {string} text @returns {Promise<number>} */
  const timeSave = async (name, text) => {
    const saved = performance.now();
    write(cwd, { [`src/${name}.erl`]: text });
    await said(`Loaded ${name}`);
    return performance.now() - saved;
  };
  const save = () => timeSave('marker', marker(++value));
  await said('No module');
  const [saves, compiles] = /** @type {[number[], number[]]} */ ([[], []]);
  for (let round = 0; round < 9; round++) {
    // Each time another file, at another point between two looks of the watch.
    const file = `src/m${round}.erl`;
    const text = `${readFileSync(`${cwd}/${file}`, 'utf8')}saved() -> true.\n`;
    await sleep(1100 + Math.random() * 500);
    saves.push(await timeSave(`m${round}`, text));
    await sleep(500);
    write(alone, { [file]: text });
    const began = performance.now();
    sh(alone, 'make');
    compiles.push(performance.now() - began);
  }
  ratio(
    `from a save to the new code / make, ${count} modules`,
    median(saves),
    median(compiles),
    0.3,
  );
  await sleep(3000);
  const before = ticks(pid);
  await sleep(30_000);
  const share = (ticks(pid) - before) / 30;
  report('  the idle watch, in % of a core', `${share.toFixed(1)} (under 2)`, share < 2);
  if (count < 100) {
    while (value < 100) await save();
    const first = memoryBelow(pid);
    while (value < 600) await save();
    const last = memoryBelow(pid);
    report(
      '  its memory over 500 saves',
      `${first.toFixed(0)} MB, then ${last.toFixed(0)}`,
      last < first * 1.1,
    );
  }
  watcher.kill();
  sh(cwd, 'make stop');
}

/** @returns {Promise<void>} */
export async function watch() {
  for (const count of [10, 1000]) await watchAmong(count);
}

/** @returns {Promise<boolean>} */
function isServing() {
  return new Promise((settle) => {
    const socket = connect(PORT, '127.0.0.1', () => socket.write('GET /health HTTP/1.0\r\n\r\n'));
    socket.on('data', () => settle(true)).on('error', () => {});
    socket.on('close', () => settle(false));
  });
}

/** @returns {Promise<void>} */
export async function deploy() {
  const cwd = project('--template http');
  const [tarballs, host] = [folder(), folder()];
  // Every module of the application changes from one version to the next.
  const change = `for file in src/*.erl; do sed -i '/^bench/d' $file; echo "bench() -> $v." >>$file; done`;
  sh(cwd, "sed -i 's/^-module.*/&\\n-export([bench\\/0])./' src/*.erl");
  sh(
    cwd,
    `for v in $(seq 0 25); do ${change}; sed -i "s/{vsn, .*}/{vsn, \\"$v\\"}/" src/demo.app.src
      rm -f _build/prod/lib/demo/ebin/*.beam; rebar3 as prod tar
      mv _build/prod/rel/demo/demo-$v.tar.gz ${tarballs}/$v; done`,
  );
  sh(host, `tar -xzf ${tarballs}/0; echo DEMO_PORT=${PORT} >config/env; bin/demo start`);
  const memory = () =>
    Number(
      sh(host, "bin/demo eval '[garbage_collect(P) || P <- processes()], erlang:memory(total)'"),
    ) / 1e6;

  const wrk = spawn('wrk', ['-t1', '-c16', '-d600', `http://127.0.0.1:${PORT}/health`]);
  const sizes = Array.from({ length: 20 }, (_, index) => {
    sh(host, `bin/demo deploy ${tarballs}/${index + 1} --hot`);
    return memory();
  });
  wrk.kill('SIGINT');
  const result = (await wrk.stdout.toArray()).join('');
  const faults = result.match(/(Socket errors|Non-2xx).*/g) ?? [];
  const served = `${/\d+ requests/.exec(result)}, ${faults.join('; ') || 'none failed'}`;
  report('20 hot deploys under wrk', served, faults.length === 0 && /\d requests/.test(served));
  const [early, late] = [median(sizes.slice(2, 7)), median(sizes.slice(-5))];
  report(
    'memory, early and late',
    `${early.toFixed(1)}, ${late.toFixed(1)} MB`,
    late < early * 1.1,
  );

  const outages = [];
  for (let version = 21; version <= 25; version++) {
    const job = spawn('bin/demo', ['deploy', `${tarballs}/${version}`], {
      cwd: host,
      stdio: 'ignore',
    });
    let [last, longest] = [performance.now(), 0];
    do {
      if (await isServing())
        [longest, last] = [Math.max(longest, performance.now() - last), performance.now()];
      await sleep(10);
    } while (job.exitCode === null);
    if (job.exitCode !== 0) throw new Error(`deploy exited with ${job.exitCode}`);
    outages.push(longest);
  }
  sh(host, 'bin/demo stop');
  const relx = relxScript();
  const peer = race(3, {
    daemon: { cwd, argv: [relx, 'daemon'] },
    stop: { cwd, argv: [relx, 'stop'] },
  });
  ratio(
    'out of service in a deploy / relx stop + daemon',
    median(outages),
    peer.daemon + peer.stop,
    0.25,
  );
}
