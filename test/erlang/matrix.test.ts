import { expect, test } from 'vitest';
import { startModesOf, TEMPLATES } from '../../src/catalogue/catalogue.ts';
import { BUILDS, namesOf } from '../../src/project/choices.ts';
import { erl, withLibexec } from '../support/built.ts';
import { gitLibrary, withHex } from '../support/dependencies.ts';
import { isolated, scratch } from '../support/folder.ts';
import { SAYS_IT_RUNS, STARTS_ATTACHED } from '../support/waits.ts';

// The template existing has no code of its own, and is tried in loose.test.ts.
const valid = namesOf(TEMPLATES)
  .filter((template) => template !== 'existing')
  .flatMap((template) =>
    startModesOf(template).flatMap((start) =>
      namesOf(BUILDS).flatMap((build) =>
        ['otp', 'path', ...(build === 'rebar3' ? ['hex', 'git'] : [])].map((kind) => [
          template,
          start,
          build,
          kind,
        ]),
      ),
    ),
  );

/** Few rows that between them hold every valid pair of two choices. */
function pairwise(rows: string[][]) {
  const pairsOf = (row: string[]) =>
    row.flatMap((one, i) =>
      row.slice(i + 1).map((other, j) => `${i}:${one} ${i + j + 1}:${other}`),
    );
  const open = new Set(rows.flatMap(pairsOf));
  const chosen: string[][] = [];
  while (open.size > 0) {
    const gain = (row: string[]) => pairsOf(row).filter((pair) => open.has(pair)).length;
    const best = rows.reduce((one, other) => (gain(other) > gain(one) ? other : one));
    for (const pair of pairsOf(best)) open.delete(pair);
    chosen.push(best);
  }
  return chosen;
}

const ATTACHED = `${STARTS_ATTACHED}; grep -E '${SAYS_IT_RUNS}' log`;
const IN_BACKGROUND =
  'make start; bin/demo status; bin/demo eval "application:which_applications()"; make stop';
const SHELL = `make start ARGS="-noinput -eval 'io:write(application:which_applications()), halt()'"`;

const STARTS: Record<string, [string, RegExp]> = {
  daemon: [IN_BACKGROUND, /\{(extra|crypto),.*is stopped/s],
  release: [IN_BACKGROUND, /\{(extra|crypto),.*is stopped/s],
  foreground: [ATTACHED, /Greeting|Listening|Beating/],
  escript: [ATTACHED, /Greeting|Listening|Beating/],
  shell: [SHELL, /\{demo,.*\{(extra|crypto),/s],
  cli: ['make start', /Usage: demo/],
};

const tested = new Set<string>();

const firstOfEach = valid.filter(([one], at) => valid.findIndex(([other]) => other === one) === at);
const sample = process.env.ONE_OF_EACH ? firstOfEach : pairwise(valid);

test.each(process.env.FULL_MATRIX ? valid : sample)(
  '%s, started as %s, built by %s, with a dependency from %s',
  async (template, start, build, kind) => {
    let folder = scratch();
    const url = await gitLibrary(folder, 'extra');
    if (kind === 'hex') folder = await withHex(folder, ['extra=extra']);
    const spec = { otp: 'crypto', path: './extra', hex: 'extra@1.2.3', git: `${url}#v1` }[kind];
    const demo = await folder.create(
      'demo',
      `--template ${template} --start ${start} --build ${build} --deps ${spec}`,
    );
    await withLibexec(demo);
    // The start mode changes no test.
    if (process.env.FULL_MATRIX || !tested.has(`${template} ${build}`)) await demo.ok('make test');
    tested.add(`${template} ${build}`);
    await demo.ok('make');
    const [command, expected] = STARTS[template === 'cli' ? 'cli' : start];
    // The default ports are free in a network of its own, and its processes end with it.
    expect(await demo.ok(isolated('--net --pid --fork --mount-proc', command))).toMatch(expected);
  },
);

test('the tests run on the OTP that was asked for', async () => {
  const release = await erl(scratch(), 'list_to_integer(erlang:system_info(otp_release))');
  expect(Number(release)).toBeGreaterThanOrEqual(Number(process.env.WANTED_OTP ?? 25));
});
