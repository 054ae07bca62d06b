// The ways in which start scripts fail their users, tried on the plain one under each shell.
import { describe, expect, test } from 'vitest';
import { built, failure, underShell, withApplication } from '../support/built.ts';
import { type Folder, isolated, q } from '../support/folder.ts';
import { onMac } from '../support/mac.ts';
import { terminal } from '../support/terminal.ts';

/** What each fault's script may call. `code` prints a command's exit code, and nothing else. */
const PRELUDE = `demo() { sh bin/demo "$@"; }
  code() { "$@" >/dev/null 2>&1 && echo 0 || echo $?; }
  vms() { "$PS" -e -o stat= -o comm= | grep -c '^[^Z].* beam' || true; }
  await() { until "$@" >/dev/null 2>&1; do sleep 0.05; done; }`;

const SUPERVISOR = 'demo_sup:start_link()';
const TWENTY = '1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20';

interface Fault {
  /** The bodies of the application's start/2 and stop/1, if not the template's. */
  application?: [string, string?];
  script: string;
  prints: RegExp;
  /** Whether every shell tries it in each run. Otherwise only dash does, but for FULL_MATRIX. */
  isEveryday?: true;
}

const FAULTS: Record<string, Fault> = {
  'a boot that fails, at once or late, exits 1 with the reason': {
    application: [`timer:sleep(list_to_integer(os:getenv("DELAY"))), {error, no_database}`],
    script: `for delay in 0 1500; do
        DELAY=$delay sh bin/demo start 2>said || echo $?; grep -q no_database said; rm -r _run/log
      done
      DELAY=60000 DEMO_START_TIMEOUT=1 sh bin/demo start 2>said || tail -n 1 said; vms`,
    prints: /^1\n1\n.*not up in 1 seconds.*\n0$/,
  },
  'twenty starts at once, also over a stale lock, leave one VM': {
    script: `for round in fresh stale; do
        for n in ${TWENTY}; do code demo start >>codes & done; wait
        vms; kill -9 "$(demo pid)"; await eval '! demo pid'
      done; sort -u codes; ls _run | grep -c -e dump -e lock`,
    prints: /^1\n1\n0\n1$/,
  },
  'a frozen node is not reported as stopped, and stop ends it at the deadline': {
    script: `demo start >/dev/null; kill -STOP "$(demo pid)"
      code demo status & code demo eval 1 & code demo start >started & wait; cat started
      DEMO_STOP_TIMEOUT=1 sh bin/demo stop 2>&1; vms`,
    prints: /^4\n4\n1\n.*killing it.*\n.*stopped.\n0$/,
  },
  'stop waits until the application has cleaned up': {
    isEveryday: true,
    application: [SUPERVISOR, 'timer:sleep(300), file:write_file("clean", "yes")'],
    script: 'demo start >/dev/null; demo stop; vms; code demo status; cat _run/clean',
    prints: /stopped.\n0\n3\nyes$/,
  },
  'a process that has the pid of a dead node is never signalled': {
    script: `demo start >/dev/null; lock=$(readlink _run/lock); kill -9 "$(demo pid)"
      sleep 1.1; sleep 60 & rm _run/lock; ln -s "$!:\${lock#*:}" _run/lock
      code demo status; demo stop >/dev/null; demo restart >/dev/null; kill -0 $!; vms`,
    prints: /^3\n1$/,
  },
  'restart gives a new process under the same name, but not for broken settings or flags': {
    script: `DEMO_NODE=till@127.0.0.1 sh bin/demo start >/dev/null; first=$(demo pid)
      demo restart >/dev/null; second=$(demo pid); [ "$first" != "$second" ]; demo eval 'node()'
      code demo restart +P nonsense
      mv _build away; code demo restart; mv away _build
      echo '[{demo, [' >config/sys.config; code demo restart
      [ "$(demo pid)" = "$second" ]; code demo status`,
    prints: /^'till@127.0.0.1'\n1\n1\n1\n0$/,
  },
  'in the foreground TERM stops it cleanly, and restart leaves it to its supervisor': {
    application: [SUPERVISOR, 'io:format("bye ~ts~n", [[26085]])'],
    script: `sh bin/demo foreground >said & await demo status; [ "$(demo pid)" = $! ]
      code demo restart; code demo foreground; kill -TERM $!; wait $!; grep bye said`,
    prints: /^1\n1\nbye 日$/,
  },
  'a question adds no atom, changes no file and leaves the input alone': {
    script: `demo start >/dev/null; await grep Greeting _run/log/demo.log
      count='erlang:system_info(atom_count)'; demo eval "$count" >/dev/null
      before=$(demo eval "$count"; ls -lR _run config)
      for n in ${TWENTY}; do demo status >/dev/null; done
      [ "$before" = "$(demo eval "$count"; ls -lR _run config)" ]
      echo kept | { demo status >/dev/null; demo eval 1; code demo remote_console; cat; }
      code demo status`,
    prints: /^1\n1\nkept\n0$/,
  },
  'eval gives the output and the value, and fails with an exception': {
    isEveryday: true,
    script: `demo start >/dev/null
      demo eval 'io:format("~ts~n", ["Zoë 日"]), <<"a&b \\\\ $x">> % note'
      demo eval 'error(mine)' 2>&1 || echo $?; code demo eval '1 +'; code demo eval`,
    prints: /^Zoë 日\n<<"a&b \\\\ \$x">>\n.*mine\n1\n1\n2$/,
  },
  'the node listens on loopback, with a random and private cookie': {
    script: `demo start >/dev/null; cut -d' ' -f1 _run/node; cookie=$(cat _run/cookie)
      echo "\${#cookie}"; "$PS" -e -ww -o args= >processes; grep -c -e "$cookie" -e '/[e]pmd' processes || true
      ls -ld _run _run/cookie _run/.erlang.cookie | cut -c5-10 | sort -u`,
    prints: /^127\.0\.0\.1\n48\n0\n------$/,
  },
  'an odd cookie, an odd value and CRLF all work, and +Q sizes the VM': {
    script: `mkdir _run; printf '+a&b' >_run/cookie
      printf '# -name no\\r\\n+Q 4096\\r\\n-demo colour red\\r\\n' >config/vm.args
      demo start -demo greeting '"a&b"' >/dev/null
      demo eval '{erlang:get_cookie(), erlang:system_info(port_limit), lists:sort(application:get_all_env(demo))}'`,
    prints: /^\{'\+a&b',4096,\[\{colour,red\},\{greeting,"a&b"\}\]\}$/,
  },
  'it works with no HOME and an empty environment, and gives the application the real HOME': {
    script: `env -i PATH="$PATH" sh bin/demo start >/dev/null; env -i PATH="$PATH" sh bin/demo eval 1+1
      HOME=/somewhere sh bin/demo restart >/dev/null; demo eval 'os:getenv("HOME")'`,
    prints: /^2\n"\/somewhere"$/,
  },
  'a copy on an odd path, reached by a symlink, is an instance of its own': {
    isEveryday: true,
    script: `demo start >/dev/null; cp -RP . '../my "é" $app'; ln -s 'my "é" $app/bin/demo' ../link
      code sh ../link status; sh ../link start >/dev/null; vms; sh ../link eval 'code:which(demo_app)'
      sh ../link stop >/dev/null; code demo status`,
    prints: /^3\n2\n.*my \\"é\\" \$app.*\n0$/,
  },
  'a burst reaches the log whole': {
    script: `demo start >/dev/null
      demo eval '[logger:notice("burst") || _ <- lists:seq(1, 2000)], logger_std_h:filesync(default)'
      grep -c burst _run/log/demo.log; demo logs | grep -c burst`,
    prints: /^ok\n2000\n50$/,
  },
};

async function runUnder(shell: string, demo: Folder, script: string) {
  if (shell === 'a Mac') {
    const result = await onMac(demo, `set +x; PS=ps; ${PRELUDE}\n${script}`);
    expect(result.gnuFlags).toBe('');
    return result;
  }
  const { env } = await underShell(demo, shell);
  const whole = `hostname no-such-host.invalid; PS=$(command -v ps); PATH=${q(`${env.PATH}`)}
    ${PRELUDE}\n${script}`;
  return demo.run(isolated('--uts --net --pid --fork --mount-proc', whole));
}

describe.each(['dash', 'bash', 'busybox', 'a Mac'])('under %s', (shell) => {
  const tried = Object.entries(FAULTS).filter(
    ([, { isEveryday }]) => isEveryday || shell === 'dash' || process.env.FULL_MATRIX,
  );
  test.each(tried)('%s', async (_name, { application, script, prints }) => {
    const demo = await built('--plain');
    if (application) await withApplication(demo, ...application);
    const { code, out, all } = await runUnder(shell, demo, script);
    expect({ code, out: out.trimEnd() }, all).toEqual({
      code: 0,
      out: expect.stringMatching(prints),
    });
  });
});

test.each([
  ['touch config/sys.config.src', 'start', /sys\.config\.src.*add startctl/],
  ['touch config/vm.args.src', 'check', /vm\.args\.src.*add startctl/],
  ['touch config/env', 'foreground', /config\/env.*add startctl/],
  ['echo -sname x >config/vm.args', 'start', /-sname.*DEMO_NODE/],
  ['export ERL_FLAGS=-heart', 'start', /-heart.*add startctl/],
  ['export REBAR_PROFILE=prod', 'start', /REBAR_PROFILE=prod/],
  ['export DEMO_COOKIE_FILE=x', 'start', /DEMO_COOKIE_FILE/],
  ['export DEMO_CONFIG_DIR=src', 'start', /src, which has no sys\.config/],
  ["printf '\\357\\273\\277+Q 1024' >config/vm.args", 'start', /byte-order mark/],
  ['true', 'restart -setcookie x', /-setcookie/],
])('after %s, %s is refused', async (before, verb, message) => {
  const demo = await built('--plain');
  expect(await demo.run(`${before}; bin/demo ${verb}`)).toMatchObject(failure(1, message));
  expect(demo.has('_run')).toBe(false);
});

test.each(['bin/demo deploy x.tar.gz', 'bin/demo stop now', 'bin/demo', 'bin/demo load'])(
  '%s exits 2, and names the full script',
  async (command) => {
    const demo = await built('--plain');
    expect(await demo.run(command)).toMatchObject(failure(2, /Usage.*add startctl/s));
  },
);

test('a read-only install runs with its state elsewhere, and says so without', async () => {
  const demo = await built('--plain');
  const script = `mount --bind . "$PWD"; mount -o remount,bind,ro "$PWD"; cd "$PWD"
    bin/demo start 2>&1 || true; DEMO_STATE_DIR=../state bin/demo start`;
  expect(await demo.ok(isolated('--mount --pid --fork --mount-proc', script))).toMatch(
    /DEMO_STATE_DIR moves it.*is running/s,
  );
});

test('a daemon outlives its terminal, and a remote shell that is left does not end it', async () => {
  const demo = await built('--plain');
  const screen = await terminal(demo, 'bin/demo start && bin/demo remote_console');
  await screen.shows('(demo@127.0.0.1)1>');
  await screen.enter('demo_server:greet("you").');
  await screen.shows('Hello, you!');
  await screen.hangUp();
  await demo.ok('bin/demo status');
});

test('Ctrl-C in the foreground opens no break menu, and console has a shell', async () => {
  const demo = await built('--plain');
  const screen = await terminal(demo, 'bin/demo foreground; echo ended; bin/demo console');
  await screen.shows('Greeting');
  await screen.press('C-c');
  expect(await screen.shows(/ended.*\(demo@127\.0\.0\.1\)1>/s)).not.toContain('BREAK');
});
