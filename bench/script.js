import { join } from 'node:path';
import { folder, project, race, ratio, report, sh, write } from './measure.js';

/** The script of a release from `rebar3 new`. @returns {string} */
export function relxScript() {
  const peer = folder();
  sh(peer, 'rebar3 new release name=peer && cd peer && rebar3 as prod release');
  return join(peer, 'peer/_build/prod/rel/peer/bin/peer');
}

/** A compiled project with this many more modules, of 20 functions. @param {number} count @param {string} [flags] @returns {string} */
export function withModules(count, flags = '') {
  const cwd = project(flags);
  const functions = Array.from({ length: 20 }, (_, n) => `f${n}(X) -> [{${n}, Y} || Y <- X].`);
  const text = `-compile([export_all, nowarn_export_all]).\n${functions.join('\n')}\n`;
  for (let n = 0; n < count; n++) write(cwd, { [`src/m${n}.erl`]: `-module(m${n}).\n${text}` });
  sh(cwd, 'make');
  return cwd;
}

/** @returns {void} */
export function starts() {
  const [plain, hundred, thousand] = [project(), withModules(100), withModules(1000)];
  /** @param {string} cwd @returns {import('./measure.js').Job} */
  const job = (cwd) => ({
    cwd,
    argv: ['bin/demo', 'start'],
    after: () => sh(cwd, 'bin/demo stop'),
  });
  const times = race(5, {
    first: { ...job(plain), before: () => sh(plain, 'rm -rf _build/libexec _run') },
    later: job(plain),
    hundred: job(hundred),
    thousand: job(thousand),
  });
  ratio('the first start of a checkout / a later one', times.first, times.later);
  ratio('start with 100 more modules / without', times.hundred, times.later);
  ratio('start with 1,000 more / without', times.thousand, times.later);
}

/** @returns {void} */
export function plain() {
  const cwd = project('--plain');
  const relx = relxScript();
  const ours = join(cwd, 'bin/demo');
  const stop = () => sh(cwd, 'bin/demo stop');

  const life = race(9, {
    first: { cwd, argv: [ours, 'start'], before: () => sh(cwd, 'rm -rf _run'), after: stop },
    start: { cwd, argv: [ours, 'start'], after: stop },
    daemon: { cwd, argv: [relx, 'daemon'], after: () => sh(cwd, `'${relx}' stop`) },
  });
  sh(cwd, `'${ours}' start; '${relx}' daemon`);
  const calls = race(30, {
    status: { cwd, argv: [ours, 'status'] },
    relxStatus: { cwd, argv: [relx, 'status'] },
    eval: { cwd, argv: [ours, 'eval', '1 + 1.'] },
    relxEval: { cwd, argv: [relx, 'eval', '1 + 1.'] },
  });
  ratio('plain start / relx daemon', life.start, life.daemon, 0.3);
  ratio('the first plain start / a later one', life.first, life.start, 1.1);
  ratio('plain status / relx status', calls.status, calls.relxStatus, 0.15);
  ratio('plain eval / relx eval', calls.eval, calls.relxEval, 0.15);
  sh(cwd, `'${ours}' stop; '${relx}' stop`);
}

/** @returns {void} */
export function script() {
  const cwd = project();
  const relx = relxScript();
  const ours = join(cwd, 'bin/demo');

  const life = race(9, {
    start: { cwd, argv: [ours, 'start'] },
    stop: { cwd, argv: [ours, 'stop'] },
    daemon: { cwd, argv: [relx, 'daemon'] },
    relxStop: { cwd, argv: [relx, 'stop'] },
    bare: { cwd, argv: ['erl', '-noinput', '-s', 'erlang', 'halt'] },
  });
  sh(cwd, `'${ours}' start; '${relx}' daemon`);
  const calls = race(30, {
    status: { cwd, argv: [ours, 'status'] },
    relxStatus: { cwd, argv: [relx, 'status'] },
    eval: { cwd, argv: [ours, 'eval', '1 + 1.'] },
    relxEval: { cwd, argv: [relx, 'eval', '1 + 1.'] },
  });
  ratio('start / relx daemon', life.start, life.daemon, 0.4);
  ratio('start / a bare VM', life.start, life.bare);
  ratio('status / relx status', calls.status, calls.relxStatus, 0.1);
  ratio('eval / relx eval', calls.eval, calls.relxEval, 0.15);
  ratio('stop / relx stop', life.stop, life.relxStop, 0.1);

  const counts = 'timer:sleep(200), {erlang:system_info(atom_count), length(processes())}';
  const census = () => sh(cwd, `bin/demo eval '${counts}'; find _run | wc -l`).replace('\n', ' ');
  census();
  const before = census();
  sh(cwd, 'for _ in $(seq 1000); do bin/demo status; done');
  const after = census();
  report('{atoms,processes} files over 1,000 status', `${before} -> ${after}`, before === after);
  sh(cwd, `'${ours}' stop; '${relx}' stop`);
}
