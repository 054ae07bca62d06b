import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { COMMAND, folder, REPOSITORY, report, sh } from './measure.js';

/** Real code that needs no header: modules of OTP, with specs and without. */
const SOURCES = [
  'stdlib-*/src/base64.erl',
  'stdlib-*/src/calendar.erl',
  'stdlib-*/src/gb_trees.erl',
  'stdlib-*/src/proplists.erl',
  'stdlib-*/src/queue.erl',
  'inets-*/src/http_lib/http_util.erl',
];

/** Records a copy of a module, under a name that OTP does not have.
 * @param {string} file @returns {number[]} */
function score(file) {
  const module = `copy_${basename(file, '.erl')}`;
  const root = folder({
    'rebar.config': '',
    'src/copy.app.src': '{application, copy, [{vsn, "1"}, {applications, [kernel, stdlib]}]}.\n',
    [`src/${module}.erl`]: readFileSync(file, 'utf8').replace('\n-module(', '$&copy_'),
  });
  const start = performance.now();
  sh(root, `node '${COMMAND}' add tests --record`);
  const seconds = (performance.now() - start) / 1000;
  const shares = sh(root, `escript '${REPOSITORY}/bench/score.escript' ${module}`).split(' ');
  const lines = sh(root, `wc -l <test/${module}_recorded_tests.erl`);
  return [...shares, lines, seconds].map(Number);
}

/** @param {number[]} figures @returns {string} */
function scoreText(figures) {
  const [covered, caught, lines, seconds] = figures.map(Math.round);
  return `${covered}% covered, ${caught}% caught, ${lines} lines, ${seconds} s`;
}

/** @returns {void} */
export function record() {
  const lib = sh('.', `erl -noshell -eval 'io:put_chars(code:lib_dir()), halt().'`);
  const scores = SOURCES.map((source) => {
    const figures = score(sh('.', `ls '${lib}'/${source}`));
    report(`--record on ${basename(source)}`, scoreText(figures));
    return figures;
  });
  const means = [0, 1, 2, 3].map(
    (at) => scores.reduce((sum, figures) => sum + (figures[at] ?? 0), 0) / scores.length,
  );
  const [covered = 0, caught = 0, , seconds = 0] = means;
  report(
    '--record, the mean',
    `${scoreText(means)} (at least 85% and 65%, at most 30 s)`,
    covered >= 85 && caught >= 65 && seconds <= 30,
  );
}
