import { expect, test } from 'vitest';
import { built } from '../support/built.ts';
import { scratch } from '../support/folder.ts';
import { until } from '../support/processes.ts';
import { freePort, takenPort } from '../support/sockets.ts';

async function movedEscript(flags: string) {
  const demo = await built(flags);
  const elsewhere = scratch();
  await demo.ok(
    `make escript && mv _build/default/bin/demo ${elsewhere.path}/re-named.v2 && make clean`,
  );
  return elsewhere;
}

test.each(['rebar3', 'otp'])(
  'a cli from %s behaves like a Unix tool, renamed and moved',
  async (build) => {
    const here = await movedEscript(`--template cli --build ${build}`);
    here.write({ 'é.txt': 'crème 日本\n', 'latin.txt': Buffer.from('é', 'latin1') });
    const cases: [string, number, RegExp, RegExp][] = [
      ['./re-named.v2 --help', 0, /^Usage: demo/, /^$/],
      ['./re-named.v2 --version', 0, /^demo 0\.1\.0\n$/, /^$/],
      ["printf 'a b\\nc\\n' | ./re-named.v2 count --lines", 0, /^2\n$/, /^$/],
      ['./re-named.v2 count </dev/null', 0, /^0\n$/, /^$/],
      ['LANG=C ./re-named.v2 upper é.txt - <é.txt', 0, /^(CRÈME 日本\n){2}$/, /^$/],
      ['seq 300000 | ./re-named.v2 upper | head -n 1', 0, /^1\n$/, /^$/],
      ['seq 300000 | ./re-named.v2 upper | { sleep 1; wc -l; }', 0, /^300000\n$/, /^$/],
      ['seq 2 | while read -r n; do ./re-named.v2 count é.txt; done', 0, /^2\n2\n$/, /^$/],
      ['./re-named.v2', 2, /^$/, /Usage/],
      ['./re-named.v2 count --pages', 2, /^$/, /--pages/],
      ['./re-named.v2 日本', 2, /^$/, /unknown command: .*日本/],
      ['./re-named.v2 upper nöne', 1, /^$/, /^demo: nöne: no such file/],
      ['./re-named.v2 upper latin.txt', 1, /^$/, /not UTF-8/],
      ['./re-named.v2 --help >/dev/full', 1, /^$/, /no space/],
    ];
    for (const [command, code, out, err] of cases) {
      expect({ command, ...(await here.run(command)) }).toMatchObject({
        command,
        code,
        out: expect.stringMatching(out),
        err: expect.stringMatching(err),
      });
    }
  },
);

test("a service's escript takes its settings in the documented order", async () => {
  const here = await movedEscript('--template http');
  const [file, variable, flag] = [await freePort(), await freePort(), await freePort()];
  here.write({ 'my.config': `[{demo, [{port, ${file}}]}].`, 'bad.config': '[{demo, 1}].' });
  const runs = {
    [file]: 'exec ./re-named.v2 --config my.config',
    [variable]: `DEMO_PORT=${variable} exec ./re-named.v2 --config my.config`,
    [flag]: `DEMO_PORT=${variable} exec ./re-named.v2 --port ${flag} --config my.config`,
  };
  for (const [port, command] of Object.entries(runs)) {
    const { output, child, done } = here.spawn(command);
    await until(() => output.out.includes('Listening'), 'the server');
    expect(output.out).toContain(`port ${port}`);
    child.kill('SIGTERM');
    expect((await done).code).toBe(0);
  }
  const failures: [string, number, RegExp][] = [
    ['--port http', 2, /0 to 65535/],
    ['--bogus', 2, /--bogus/],
    ['--config none', 1, /none: no such file/],
    ['--config bad.config', 1, /bad\.config: expected/],
    [`--port ${await takenPort()}`, 1, /already in use/],
  ];
  for (const [args, code, err] of failures) {
    expect(await here.run(`./re-named.v2 ${args}`)).toMatchObject({
      code,
      err: expect.stringMatching(err),
    });
  }
  expect(await here.ok('./re-named.v2 --version')).toBe('demo 0.1.0');
  expect(here.has('erl_crash.dump')).toBe(false);
});
