import { project, race, ratio, report, sh } from './measure.js';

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
    bare: { cwd, argv: 'erl -noinput -boot no_dot_erlang +Q 65536 -s erlang halt'.split(' ') },
  });
  ratio('binary / its escript', times.later, times.escript, 1.05);
  ratio('its first run / its escript', times.first, times.escript, 2);
  ratio('binary / a bare VM', times.later, times.bare);
  const megabytes = Number(sh(cwd, 'wc -c <_build/binary/demo')) / 1e6;
  report('size of the binary', `${megabytes.toFixed(1)} MB (at most 4.5)`, megabytes <= 4.5);
}
