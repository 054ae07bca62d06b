import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';

export const REPOSITORY = resolve(import.meta.dirname, '..');
export const COMMAND = join(REPOSITORY, 'dist/bin.cjs');

// Where this is set, every Node reads those certificates as it starts, which hides the differences.
delete process.env.NODE_EXTRA_CA_CERTS;
const scratch = mkdtempSync(join(tmpdir(), 'cea-bench-'));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));

/** @typedef {{ cwd: string, argv: string[], before?: () => unknown, after?: () => unknown }} Job */

/** @param {Record<string, string>} [files] @returns {string} */
export function folder(files = {}) {
  const root = mkdtempSync(join(scratch, 'f'));
  write(root, files);
  return root;
}

/** @param {string} root @param {Record<string, string>} files @returns {void} */
export function write(root, files) {
  for (const [file, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, file)), { recursive: true });
    writeFileSync(join(root, file), text);
  }
}

/** @param {string} cwd @param {string} command @returns {string} */
export function sh(cwd, command) {
  return execFileSync('sh', ['-ec', command], { cwd, encoding: 'utf8', stdio: 'pipe' }).trim();
}

/** A compiled project named demo. @param {string} flags @returns {string} */
export function project(flags = '') {
  const root = folder();
  sh(root, `node '${COMMAND}' demo --yes --no-git ${flags} && make -C demo`);
  return join(root, 'demo');
}

/** @param {number[]} values @returns {number} */
export function median(values) {
  return values.toSorted((a, b) => a - b)[values.length >> 1] ?? Number.NaN;
}

/**
 * Median milliseconds of each job. The jobs take turns, so a slow spell hits them all alike.
 * @template {string} Name
 * @param {number} rounds @param {Record<Name, Job>} jobs @returns {Record<Name, number>}
 */
export function race(rounds, jobs) {
  const entries = Object.entries(jobs).map(([name, job]) => ({
    name,
    job: /** @type {Job} */ (job),
    times: /** @type {number[]} */ ([]),
  }));
  for (let round = 0; round <= rounds; round++) {
    for (const { name, job, times } of entries) {
      job.before?.();
      const [program = '', ...args] = job.argv;
      const start = performance.now();
      const { status } = spawnSync(program, args, { cwd: job.cwd, stdio: 'ignore' });
      // The first round only warms the caches.
      if (round > 0) times.push(performance.now() - start);
      if (status !== 0) throw new Error(`${name} exited with ${status}`);
      job.after?.();
    }
  }
  const medians = Object.fromEntries(entries.map(({ name, times }) => [name, median(times)]));
  return /** @type {Record<Name, number>} */ (medians);
}

/** @param {string} what @param {string} figure @param {boolean} [holds] @returns {void} */
export function report(what, figure, holds = true) {
  console.log(`${what.padEnd(46)}${figure}${holds ? '' : '   MISSED'}`);
  if (!holds) process.exitCode = 1;
}

/** @param {string} what @param {number} ours @param {number} peer @param {number} [limit] @returns {void} */
export function ratio(what, ours, peer, limit) {
  const figure = `${ours.toFixed(0)} ms / ${peer.toFixed(0)} ms = ${(ours / peer).toFixed(2)}`;
  report(what, limit ? `${figure} (at most ${limit})` : figure, !limit || ours / peer <= limit);
}
