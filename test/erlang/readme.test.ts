// Does what a new project's README says, in its order, as its owner would.
import { expect, test } from 'vitest';
import { inMakeShell, withLibexec } from '../support/built.ts';
import { library, withHex } from '../support/dependencies.ts';
import { type Folder, isolated, q, scratch } from '../support/folder.ts';
import { until } from '../support/processes.ts';
import { sample } from '../support/sample.ts';
import { terminal } from '../support/terminal.ts';

type Step = (demo: Folder) => Promise<unknown>;

const run =
  (script: string): Step =>
  (demo) =>
    demo.ok(`set -e; ${script}`);
const REL = '_build/prod/rel/demo';

/** The commands of its blocks that cannot be run just as they stand. */
const COMMANDS: Record<string, Step> = {
  'bin/demo remote_console': async (demo) => {
    const screen = await terminal(demo, 'bin/demo remote_console');
    await screen.shows('(demo@127.0.0.1)1>');
    await screen.hangUp();
  },
  'bin/demo logs -f': async (demo) => {
    const { child, output } = demo.spawn('exec bin/demo logs -f');
    await until(() => output.out.includes('demo.log'), 'the log');
    child.kill();
  },
  // No systemd runs, and systemd-unit.test.ts has the verbs under the unit.
  'sudo make install && sudo systemctl enable --now demo': run(
    'make install DESTDIR="$PWD/../root" && systemctl --root="$(realpath ../root)" enable demo',
  ),
  'sudo DEMO_STATE_DIR=/var/lib/demo demo status': run(
    'DEMO_STATE_DIR=../state ../root/usr/local/bin/demo status || [ $? = 3 ]',
  ),
  'journalctl -u demo': run('journalctl --root=../root -u demo'),
};

/** The instructions in its prose, each by its words. */
const PROSE: Record<string, Step> = {
  'In `make shell`': async (demo) => {
    const code = /```erlang\n(.*?)\.\n```/s.exec(demo.read('README.md'))?.[1] as string;
    await demo.ok(inMakeShell(`begin ${code.replaceAll('.\n', ', ')} end`));
  },
  '`bin/demo help` lists': run('bin/demo help'),
  'rename `config/sys.config` to `sys.config.src`': run(
    `sed 's/{kernel,/{demo_extra, [{a, "\${A}"}, {b, \${B:-2}}]}, &/' config/sys.config >config/sys.config.src
    rm config/sys.config`,
  ),
  'from `config/env`': run('echo A=one >config/env'),
  '`make shell` and `make test` fill them in': run('make test ONLY=demo_SUITE'),
  '`make load` compiles': run(`make start; echo '-module(fresh).' >src/fresh.erl; make load`),
  '`make watch` does that at each save': async (demo) => {
    const { child, output, done } = demo.spawn('exec make watch');
    await until(() => output.out.includes('Watching'), 'the watch');
    demo.write({ 'src/fresh.erl': '-module(fresh).\n-export([f/0]).\nf() -> saved.\n' });
    await until(async () => (await demo.run('bin/demo rpc fresh f')).code === 0, 'the save');
    child.kill();
    await done;
  },
  '`make restart` gives a fresh node': run('make restart stop'),
  '`make release` builds': run('make release'),
  'unpack it in a folder and run `bin/demo start`': run(
    `mkdir ../host; tar -xzf ${REL}/demo-0.1.0.tar.gz -C ../host; ../host/bin/demo start`,
  ),
  'raise that, and copy the new tarball to the host. `bin/demo deploy TARBALL`': run(
    `sed -i s/0.1.0/0.2.0/ src/demo.app.src; make release
    ../host/bin/demo deploy ${REL}/demo-0.2.0.tar.gz --hot`,
  ),
  '`versions` lists what is kept, and `rollback` returns': run(
    'for verb in versions rollback stop; do ../host/bin/demo $verb; done',
  ),
  // The block below it installs.
  '`make install` puts that release in `/usr/local/lib/demo`': run('make -n install'),
  'so does `make uninstall`': run('make uninstall DESTDIR="$PWD/../root"'),
  'first run `create-erlang-app add systemd`': run('create-erlang-app add systemd'),
  '`make escript` builds `_build/default/bin/demo`': run(
    'make escript; _build/default/bin/demo --version',
  ),
  '`create-erlang-app add escript` brings': run('create-erlang-app add escript'),
  'Modules can live in folders under `src/`': run(
    'mkdir src/core; mv src/demo_server.erl src/core',
  ),
};

/** Two hosts with the README's addresses. */
function cluster(lines: string[]): Step {
  const far = lines[0].replace('10.0.0.1', '10.0.0.2');
  const script = `mount -t tmpfs none /run; ip netns add far
    ip link add near type veth peer name far netns far
    ip addr add 10.0.0.1/24 dev near; ip link set near up
    ip -n far addr add 10.0.0.2/24 dev far; ip -n far link set far up; ip -n far link set lo up
    far() { ip netns exec far env DEMO_STATE_DIR=_run/far "$@"; }
    ${lines[0]}; far ${far}; ${lines[1]} | grep pong
    bin/demo stop; far bin/demo stop`;
  return run(isolated('--net --mount --pid --fork --mount-proc', script));
}

function stepsOf(readme: string): Step[] {
  return readme.split(/^```sh\n(.*?)^```$/ms).flatMap((part, index) => {
    if (index % 2 === 1) {
      const lines = part.trim().split('\n');
      if (part.includes('DEMO_NODE')) return cluster(lines);
      return lines.map((line) => COMMANDS[line] ?? run(line));
    }
    const text = part.replace(/\s+/g, ' ');
    const found = Object.keys(PROSE).filter((words) => text.includes(words));
    // A command that is new in the prose needs a step here.
    const commands = text.match(/`(make|bin\/demo|create-erlang-app|rebar3) [^`]*`/g) ?? [];
    expect(commands.filter((one) => !found.some((words) => words.includes(one)))).toEqual([]);
    return found.sort((a, b) => text.indexOf(a) - text.indexOf(b)).map((words) => PROSE[words]);
  });
}

test.each(sample(['rebar3', 'otp']))(
  'with %s, after all that the README says, the project still passes, opens a shell and starts',
  { timeout: 900_000 },
  async (build) => {
    const folder = scratch();
    library(folder, 'jsx');
    library(folder, 'some_library');
    const { env } = await withHex(folder, ['jsx=jsx']);
    const demo = await withLibexec(await folder.create('demo', `--build ${build}`));
    const readme = demo.read('README.md');
    const text = readme.replace(/\s+/g, ' ');
    expect(Object.keys(PROSE).filter((words) => !text.includes(words))).toEqual([]);
    for (const step of stepsOf(readme)) await step(demo);

    // Not before, since make check needs Dialyzer's table in the cache that all tests share.
    const later = demo.with(env);
    await later.ok('make test');
    const extra = 'lists:sort(application:get_all_env(demo_extra))';
    const loaded = `begin application:load({application, demo_extra, []}), ${extra} end`;
    expect(await later.ok(inMakeShell(loaded))).toContain('[{a,"one"},{b,2}]');
    await later.ok('make start');
    expect(await later.ok(`bin/demo eval ${q(loaded)}`)).toBe('[{a,"one"},{b,2}]');
    await later.ok('make stop');
  },
);
