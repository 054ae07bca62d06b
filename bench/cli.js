import { median, project, race, ratio, report, sh } from './measure.js';

/** The peak memory of a command of the escript's, as so many megabytes pass through its pipe.
 * @param {string} cwd @param {string} command @param {number} megabytes @returns {number} */
function peakMegabytes(cwd, command, megabytes) {
  const input = `yes 'a line of ordinary words' | head -c ${megabytes}000000`;
  sh(cwd, `${input} | /usr/bin/time -f %M -o peak _build/default/bin/demo ${command} | wc -c`);
  return Number(sh(cwd, 'cat peak')) / 1000;
}

/** @returns {void} */
export function cli() {
  const cwd = project('--template cli');
  sh(cwd, 'make escript');
  for (const command of ['upper', 'count']) {
    const [small, large] = [peakMegabytes(cwd, command, 100), peakMegabytes(cwd, command, 1000)];
    report(
      `cli ${command}, memory for 1 GB / for 100 MB`,
      `${large.toFixed(0)} MB / ${small.toFixed(0)} MB = ${(large / small).toFixed(2)} (at most 1.2)`,
      large / small <= 1.2,
    );
  }
}

/** Milliseconds of processor time, by bash's `times`.
 * @param {string} cwd @param {string} command @returns {number} */
function processorTime(cwd, command) {
  const children = sh(cwd, `bash -c '${command} >/dev/null; times'`).split('\n')[1] ?? '';
  return [...children.matchAll(/m([\d.]+)s/g)].reduce(
    (sum, [, part]) => sum + Number(part) * 1000,
    0,
  );
}

/** @param {string} cwd @returns {void} */
function besideBareVm(cwd) {
  sh(cwd, 'cp _build/binary/demo plain; make binary PORTABLE=1; cp _build/binary/demo portable');
  const commands = ['erl -noshell -s erlang halt', './plain --version', './portable --version'];
  const rounds = Array.from({ length: 41 }, () => commands.map((one) => processorTime(cwd, one)));
  const [bare = 0, plain = 0, portable = 0] = commands.map((_, index) =>
    median(rounds.map((round) => round[index] ?? 0)),
  );
  ratio('binary / a bare VM, processor time', plain, bare, 1);
  ratio('portable binary / the same', portable, bare, 1.1);
  const megabytes = Number(sh(cwd, 'wc -c <portable')) / 1e6;
  report('size of the portable binary', `${megabytes.toFixed(1)} MB (at most 7)`, megabytes <= 7);
}

/** @returns {void} */
export function binary() {
  const cwd = project('--template cli');
  sh(cwd, 'make binary');
  process.env.XDG_CACHE_HOME = `${cwd}/cache`;
  const argv = ['_build/binary/demo', '--version'];
  const times = race(41, {
    first: { cwd, argv, before: () => sh(cwd, 'rm -rf cache') },
    later: { cwd, argv },
    escript: { cwd, argv: ['_build/default/bin/demo', '--version'] },
  });
  ratio('binary / its escript', times.later, times.escript, 1.05);
  ratio('its first run / its escript', times.first, times.escript, 2);
  const megabytes = Number(sh(cwd, 'wc -c <_build/binary/demo')) / 1e6;
  report('size of the binary', `${megabytes.toFixed(1)} MB (at most 4.5)`, megabytes <= 4.5);
  besideBareVm(cwd);
}
