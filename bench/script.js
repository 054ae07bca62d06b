import { join } from 'node:path';
import { folder, project, race, ratio, report, sh } from './measure.js';

/** @returns {void} */
export function script() {
  const cwd = project();
  const peer = folder();
  sh(peer, 'rebar3 new release name=peer && cd peer && rebar3 as prod release');
  const relx = join(peer, 'peer/_build/prod/rel/peer/bin/peer');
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
  ratio('stop / relx stop', life.stop, life.relxStop, 0.6);

  const counts = 'timer:sleep(200), {erlang:system_info(atom_count), length(processes())}';
  const census = () => sh(cwd, `bin/demo eval '${counts}'; find _run | wc -l`).replace('\n', ' ');
  census();
  const before = census();
  sh(cwd, 'for _ in $(seq 1000); do bin/demo status; done');
  const after = census();
  report('{atoms,processes} files over 1,000 status', `${before} -> ${after}`, before === after);
  sh(cwd, `'${ours}' stop; '${relx}' stop`);
}
