import { describe, expect, test } from 'vitest';
import { built, evaluate, withLibexec } from '../support/built.ts';
import { copyLibraries } from '../support/debian.ts';
import { gitLibrary, library, withHex } from '../support/dependencies.ts';
import { isolated, q, scratch } from '../support/folder.ts';
import { until } from '../support/processes.ts';
import { freePort } from '../support/sockets.ts';

// Lives in a folder under src/, and reports what has started and what is in priv.
const PROBE = `-module(probe).
-export([report/0]).
report() ->
    Running = lists:sort([App || {App, _, _} <- application:which_applications()]),
    io:format("probe: ~w ~s~n", [[App || App <- Running, lists:member(App, APPS)], lists:map(fun priv/1, [demo, near])]).
priv(App) ->
    case file:read_file(filename:join(code:priv_dir(App), "name.txt")) of
        {ok, Text} -> Text;
        {error, _} ->
            {ok, Parts} = escript:extract(escript:script_name(), []),
            {ok, Files} = zip:extract(proplists:get_value(archive, Parts), [memory]),
            proplists:get_value(lists:concat([App, "/priv/name.txt"]), Files)
    end.
`;

describe.each(['rebar3', 'otp'])('--build %s', (build) => {
  test('every kind of dependency, priv and subfolders reach every way of running', async () => {
    let folder = scratch();
    library(folder, 'near by', 'near');
    library(folder, 'spare');
    const specs = ['crypto', './near by'];
    const apps = ['crypto', 'near'];
    if (build === 'rebar3') {
      library(folder, 'plain');
      library(folder, 'renamed');
      specs.push('plain', 'renamed=renamed_erl@1.2.3', `${await gitLibrary(folder, 'tagged')}#v1`);
      specs.push(`branched=${await gitLibrary(folder, 'erlang-branched', 'branched')}#main`);
      apps.push('plain', 'renamed', 'tagged', 'branched');
      folder = await withHex(folder, ['plain=plain', 'renamed_erl=renamed']);
    }
    const flags = `--build ${build} --deps ${q(specs.join(','))} --optional-deps ./spare,ssl`;
    const demo = (await folder.create('demo', flags)).write({
      'priv/name.txt': 'demo',
      'src/deep/probe.erl': PROBE.replace('APPS', `[${apps}, spare, ssl]`),
    });
    demo.replace(
      'src/demo_app.erl',
      'demo_sup:start_link()',
      'probe:report(), demo_sup:start_link()',
    );
    const report = (...more: string[]) => `probe: [${[...apps, ...more].sort()}] demonear`;

    await (await withLibexec(demo)).ok('make test');
    expect(await demo.ok("make shell ARGS='-noinput -s erlang halt'")).toContain(report());
    await demo.ok('make start');
    expect(demo.read('_run/log/console.log')).toContain(report());

    await demo.ok(
      'make escript release && mkdir ../away && mv _build/default/bin/demo ../away/tool',
    );
    await demo.ok('tar -xzf _build/prod/rel/demo/demo-0.1.0.tar.gz -C ../away');
    await folder.ok("rm -r demo/_build 'near by' spare");
    const away = folder.at('away');
    await away.ok('bin/demo start');
    expect(await evaluate(away, 'probe:report()')).toContain(report());
    away.replace('config/sys.config', '{start_optional, []}', '{start_optional, [spare, ssl]}');
    await away.ok('bin/demo restart');
    expect(await evaluate(away, 'probe:report()')).toContain(report('spare', 'ssl'));
    const { output } = away.spawn('exec ./tool --config config/sys.config');
    await until(() => output.out.includes('probe:') || output.err, 'the escript');
    expect(output).toMatchObject({ out: expect.stringContaining(report('spare', 'ssl')) });
  });

  test('a release runs where no Erlang is installed', async () => {
    const demo = await built(`--template http --start release --build ${build}`);
    await demo.ok(
      'make release && mkdir ../away && tar -xzf _build/*/*/*/demo-0.1.0.tar.gz -C ../away',
    );
    const script = `mount -t tmpfs none "$(erl -noinput -eval 'io:put_chars(code:root_dir()), halt()')"
      if erl -version 2>/dev/null; then exit 9; fi
      bin/demo check; bin/demo start; curl -s --noproxy '*' 127.0.0.1:8080/health
      bin/demo eval 'code:root_dir()'; bin/demo version; bin/demo reload; bin/demo stop`;
    const away = demo.at('../away');
    expect(await away.ok(isolated('--mount --net', script))).toMatch(
      /ok\n".*away"\n0\.1\.0\n.*stopped/s,
    );
    expect(away.read('bin/demo')).toBe(demo.read('bin/demo'));
    expect(away.has('releases/0.1.0/start.boot')).toBe(true);
  });
});

test('make start runs the release, twice over, and make stop ends it after make clean', async () => {
  const demo = await built('--start release');
  expect(await demo.ok('make start 2>&1 && make start')).not.toMatch(/warning|No entry/i);
  expect(await demo.ok('tar -tf _build/prod/rel/demo/*.gz | grep sys.config | sort')).toBe(
    'config/sys.config\nreleases/0.1.0/shipped/settings/sys.config',
  );
  demo.replace('config/sys.config', 'Hello', 'Hej');
  expect(await demo.ok('bin/demo reload')).toContain('changed: 1');
  expect(await evaluate(demo, 'code:root_dir()')).toContain('_build/prod/rel/demo');
  await demo.ok('make clean stop');
  expect(demo.vms()).toEqual([]);
});

test('installing again and uninstalling keep configuration and state', async () => {
  const demo = await built('--start release');
  const where = `DESTDIR="${demo.path}/../st age" PREFIX=/opt/shop`;
  const prefix = demo.at('../st age/opt/shop');
  await demo.ok(`make install ${where}`);
  expect(prefix.read('lib/systemd/system/demo.service')).toContain(
    'ExecStart="/opt/shop/bin/demo" foreground',
  );
  prefix.replace('etc/demo/sys.config', 'Hello', 'Edited');
  await prefix.ok('bin/demo start && bin/demo stop');
  const cookie = prefix.read('lib/demo/_run/cookie');

  await demo.ok(
    `sed -i 's/0\\.1\\.0/0.2.0/' rebar.config src/demo.app.src && make install ${where}`,
  );
  expect(await prefix.ok('bin/demo version')).toBe('0.2.0');
  await prefix.ok('bin/demo start');
  expect(await evaluate(prefix, 'demo_server:greet("x")')).toBe('<<"Edited, x!">>');
  await prefix.ok('bin/demo stop');

  await demo.ok(`make uninstall ${where}`);
  expect(await prefix.ok('find . ! -type d ! -path "*/_run/*" | sort')).toBe(
    './etc/demo/sys.config\n./etc/demo/vm.args',
  );
  expect(prefix.read('lib/demo/_run/cookie')).toBe(cookie);
});

test('make install puts a cli on the PATH', async () => {
  const demo = await built('--template cli');
  await demo.ok('make install PREFIX="$PWD/usr"');
  expect(await demo.ok('usr/bin/demo --version')).toBe('demo 0.1.0');
  expect(await demo.ok('make -s uninstall PREFIX="$PWD/usr"; find usr -type f')).toBe('');
});

test('Cowboy from a Hex repository brings its own dependencies, and serves', async () => {
  const folder = scratch();
  await copyLibraries(folder, 'cowboy', 'cowlib', 'ranch');
  const hex = await withHex(folder, ['cowboy=cowboy=cowlib=ranch', 'cowlib=cowlib', 'ranch=ranch']);
  const demo = await hex.create('demo', '--template http --deps cowboy --start release');
  const port = await freePort();
  await withLibexec(demo);
  await demo.ok(`make test && DEMO_PORT=${port} make start`);
  expect(await demo.ok(`curl -si --noproxy '*' 127.0.0.1:${port}/health`)).toMatch(
    /server: Cowboy.*ok/s,
  );
  expect(demo.read('rebar.lock')).toContain('{pkg,<<"ranch">>');
});

test.each(['rebar3', 'otp'])(
  "a library's warning fails its own build, and not that of a user with %s",
  async (build) => {
    const folder = scratch();
    const helpers = await folder.create('helpers', '--template lib');
    helpers.write({ 'src/old.erl': '-module(old).\n-export([f/0]).\nf() -> erlang:now().\n' });
    await helpers.ok('git init -q && git add . && git commit -qm Start && git tag v1');
    const source = build === 'otp' ? helpers.path : `helpers=git+file://${helpers.path}#v1`;
    await (await folder.create('demo', `--build ${build} --deps ${source}`)).ok('make');
    expect(await helpers.run('make')).toMatchObject({
      code: 2,
      all: expect.stringContaining('deprecated'),
    });
  },
);
