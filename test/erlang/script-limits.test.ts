// The start script on a host that lacks a tool, is slow to look up names, or has low limits.
import { expect, test } from 'vitest';
import { built, evaluate, failure, pidOf } from '../support/built.ts';
import { type Folder, q, scratch } from '../support/folder.ts';
import { host, pack } from '../support/hosts.ts';
import { processesUnder, until } from '../support/processes.ts';

/** The folder with these scripts on its PATH, and none of Linux's own tools. */
async function withTools(folder: Folder, scripts: Record<string, string> = {}) {
  const tools = scratch();
  await tools.ok(`chmod 755 . ..; ln -s /usr/bin/* .; ln -sf "$(command -v erl)" .
    rm -f setsid setpriv getent flock ${Object.keys(scripts).join(' ')}`);
  for (const [name, body] of Object.entries(scripts)) tools.write({ [name]: `#!/bin/sh\n${body}` });
  return folder.with({ PATH: tools.path });
}

test.each(['', '--attachable'])('without setsid, start %s outlives its job', async (flag) => {
  const demo = await withTools(await built());
  const job = demo.spawn(`exec /usr/bin/setsid sh -c 'bin/demo start ${flag} && exec sleep 600'`);
  await until(() => job.output.out.includes('is running'), 'the start');
  const inJob = () => processesUnder(demo.path).filter(({ group }) => group === job.child.pid);
  expect(inJob().filter(({ command }) => /^\S*(beam\.smp|run_erl) /.test(command))).toEqual([]);
  process.kill(-(job.child.pid as number), 'SIGTERM');
  await until(() => inJob().length === 0, 'the job to end');
  expect(await evaluate(demo, 'element(1, init:get_status())')).toBe('started');
});

test.each(['setsid', 'bash'])('a start in which %s fails says why', async (tool) => {
  const demo = await withTools(await built(), { [tool]: 'echo "not permitted" >&2; exit 7' });
  expect(await demo.run('bin/demo start')).toMatchObject(failure(1, /status 7.*not permitted/s));
});

test("root hands over by Apple's su, with the arguments as they are", async () => {
  const su = `[ "$1" = -m ] && [ "$3" = -c ] && [ $# = 4 ] && exec /usr/bin/su "$@"`;
  const demo = await withTools(await built(), { su });
  await demo.ok(`mkdir _run && chmod 755 .. && chown -R nobody . &&
    bin/demo start -demo greeting ${q(`"it's -c"`)}`);
  expect(await evaluate(demo, '{os:cmd("id -un"), application:get_env(demo, greeting)}')).toBe(
    `{"nobody\\n",{ok,"it's -c"}}`,
  );
});

test('a slow look-up of the name of the host changes no answer', async () => {
  const demo = await built();
  await demo.ok('bin/demo start');
  demo.write({
    'slow.c': `#include <unistd.h>
void *gethostbyname(const char *name) { sleep(5); return 0; }
int gethostbyname_r(void) { sleep(5); return 1; }
int getaddrinfo(void) { sleep(5); return -2; }`,
  });
  await demo.ok('cc -w -shared -fPIC -o slow.so slow.c');
  const slow = demo.with({ LD_PRELOAD: `${demo.path}/slow.so` });
  expect(await slow.ok('bin/demo status')).toContain(`running (pid ${await pidOf(demo)}`);
  expect(await evaluate(slow, '"日本"')).toBe('"日本"');
});

test('a low limit of open files is raised, or named', async () => {
  const demo = await built();
  expect((await demo.run('ulimit -Sn 256; ulimit -Hn 4000; bin/demo start')).err).toBe('');
  expect(await evaluate(demo, 'os:cmd("ulimit -n")')).toBe('"4000\\n"');
  expect(await demo.run('ulimit -n 256; bin/demo restart')).toMatchObject(
    failure(0, /only 256 files.*ulimit/),
  );
});

test("a release in a folder with accents takes Apple's tarball, and keeps its +Q", async () => {
  const demo = await built('--build otp');
  const top = demo.at('..');
  const shop = await host(await pack(demo, '0.1.0', top), 'Zoë 日本');
  await top.ok(`mkdir café && cd café && tar -xzf ${await pack(demo, '0.2.0', top)}
    find . -mindepth 1 | while read -r f; do echo junk >"\${f%/*}/._\${f##*/}"; done
    touch .DS_Store lib/.DS_Store releases/.DS_Store config/.DS_Store; tar -c . | gzip -1 >../é.tar.gz`);
  shop.write({ 'réglages/sys.config': '[].', 'bin/._start.boot': 'junk', 'lib/.DS_Store': '' });
  expect(await shop.run('DEMO_CONFIG_DIR=réglages bin/demo start')).toMatchObject(
    failure(0, /config\/vm\.args: not read, but for its \+Q/),
  );
  await shop.ok('rm config/vm.args');
  await shop.ok(`LANG=C bin/demo deploy ${q(top.path)}/é.tar.gz --hot && bin/demo logs`);
  expect(await evaluate(shop, 'marker:value()')).toBe('"0.2.0"');
  expect(await shop.ok('find . -name "._*" -o -name .DS_Store | sort')).toBe(
    './bin/._start.boot\n./lib/.DS_Store',
  );
  await shop.ok('bin/demo reload && bin/demo rollback');
  expect(shop.vms()[0].command).toContain('-Q 65536');
});
