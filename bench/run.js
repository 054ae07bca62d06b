import { cpus } from 'node:os';
import { make, only, test } from './builds.js';
import { binary, cli } from './cli.js';
import { add, generate } from './generator.js';
import { drain, http, tcp } from './load.js';
import { sh } from './measure.js';
import { deploy, load, servers, watch } from './new-code.js';
import { record } from './record.js';
import { plain, script, starts } from './script.js';
import { suite } from './suite.js';
import { update } from './update.js';

const BENCHMARKS = Object.entries({
  generate,
  add,
  update,
  record,
  make,
  test,
  only,
  suite,
  script,
  starts,
  plain,
  load,
  servers,
  watch,
  deploy,
  tcp,
  http,
  drain,
  cli,
  binary,
});
const wanted = process.argv.slice(2);
const unknown = wanted.find((name) => !BENCHMARKS.some(([known]) => known === name));
if (unknown) throw new Error(`There is no benchmark "${unknown}"`);

console.log(
  `${cpus().length} x ${cpus()[0]?.model}, Node ${process.version}, ${sh('.', 'rebar3 version')}`,
);
for (const [name, run] of BENCHMARKS) {
  if (wanted.length === 0 || wanted.includes(name)) await run();
}
