// What a hot deploy does beyond the oracle's reach: bad appups, refusals, and the next boot.
import { beforeAll, describe, expect, test } from 'vitest';
import { built, evaluate, failure, pidOf } from '../support/built.ts';
import { type Folder, isolated, lastingFolder, q } from '../support/folder.ts';
import { host, marker, pack, variant } from '../support/hosts.ts';
import { until } from '../support/processes.ts';
import { sampleOnNewest } from '../support/sample.ts';

const HEAD = '-compile([export_all, nowarn_export_all]).';
const cell = (version: number, more = '') => `-module(cell). -vsn(${version}). ${HEAD}
init(State) -> {ok, State}. handle_call(get, _, State) -> {reply, {${version}, State}, State}.
handle_cast(nap, State) -> timer:sleep(infinity), {noreply, State}.
${more}\n`;
const CONVERTS = 'code_change(Vsn, State, Extra) when State =/= bad -> {ok, {Vsn, Extra}}.';
const FACTS = '{marker:value(), gen_server:call(a, get)}';
const UNCHANGED = '{"0.1.0",{1,a}}';

async function started(tarball: string) {
  const shop = await host(tarball);
  await shop.ok('bin/demo start');
  await evaluate(shop, 'gen_server:start({local, a}, cell, a, [])');
  return shop;
}

/** Waits until the node has booted anew, in the same process or another. */
async function afterBoot(shop: Folder, action: string) {
  await evaluate(shop, 'register(old, spawn(timer, sleep, [infinity]))');
  await shop.run(action);
  const isBack = async () =>
    (await shop.run(`bin/demo eval 'whereis(old)' && bin/demo status`)).out.match(
      /^undefined.*is running/s,
    ) !== null;
  await until(isBack, 'the node');
}

describe.each(sampleOnNewest(['rebar3', 'otp']))('--build %s', (build) => {
  const tarballs = { first: '', second: '' };
  const withAppup = (up: string, edit = '') =>
    variant(
      tarballs.second,
      '0.2.0',
      `for file in $(find . -name demo.appup); do echo ${q(up)} >$file; done; ${edit}`,
    );
  const appup = (steps: string) => `{"0.2.0", [{"0.1.0", [${steps}]}], [{"0.1.0", [${steps}]}]}.`;
  const UPDATE = '{update, cell, {advanced, mine}}';

  beforeAll(async () => {
    const folder = lastingFolder();
    const demo = await folder.create('demo', `--build ${build}`);
    tarballs.first = await pack(demo.write({ 'src/cell.erl': cell(1) }), '0.1.0', folder);
    demo.write({ 'src/cell.erl': cell(2, CONVERTS), 'ebin/demo.appup': appup(UPDATE) });
    demo.replace('config/sys.config', 'Hello', 'Second');
    tarballs.second = await pack(demo, '0.2.0', folder);
  });

  test('an appup is shipped and followed, embedded too, and the settings are kept', async () => {
    const shop = await host(tarballs.first);
    await shop.ok(`CODE_LOADING_MODE=embedded bin/demo start -demo flag 1`);
    await evaluate(
      shop,
      'application:set_env(demo, set, 2), gen_server:start({local, a}, cell, a, [])',
    );
    await shop.ok(`bin/demo deploy ${tarballs.second} --hot`);
    expect(await evaluate(shop, FACTS)).toBe('{"0.2.0",{2,{1,mine}}}');
    expect(
      await evaluate(shop, '{code:get_mode(), lists:sort(application:get_all_env(demo))}'),
    ).toBe('{embedded,[{flag,1},{greeting,"Second"},{set,2}]}');
    await afterBoot(shop, `bin/demo eval 'init:restart()'`);
    expect(await evaluate(shop, '{marker:value(), init:script_id(), demo_server:greet("x")}')).toBe(
      '{"0.2.0",{"demo","0.2.0"},<<"Second, x!">>}',
    );
    expect(await shop.ok('bin/demo versions')).toBe('0.2.0  current, running\n0.1.0');
  });

  test('a version that was unpacked by hand goes down by its appup', async () => {
    const shop = await started(tarballs.second);
    await shop.ok(`bin/demo deploy ${tarballs.first} --hot`);
    expect(await evaluate(shop, FACTS)).toBe('{"0.1.0",{1,{{down,1},mine}}}');
  });

  if (build === 'rebar3') return;

  test('an appup that cannot be followed is named, with nothing changed', async () => {
    const shop = await started(tarballs.first);
    expect(await shop.run(`bin/demo deploy ${await withAppup('{')} --hot`)).toMatchObject(
      failure(1, /demo\.appup:\d.*still runs 0\.1\.0, and nothing was changed/s),
    );
    // load is much faster than a deploy, and goes the same way.
    await shop.ok(`tar -xzf ${tarballs.second}`);
    const load = (text: string) =>
      shop.write({ 'lib/demo-0.2.0/ebin/demo.appup': text }).run('bin/demo load');
    const before = 'point_of_no_return';
    for (const [text, cause] of [
      ['{"0.2.0", [', /demo\.appup:\d.*syntax error/],
      ['{"0.3.0", [], []}.', /demo\.appup: expected \{"0\.2\.0"/],
      ['{"0.2.0", [{"0.0.9", []}], []}.', /no entry to go from 0\.1\.0 to 0\.2\.0/],
      [appup('{updte, cell}'), /does not accept it.*updte/],
      [appup('{load_module, lost}'), /does not accept it.*lost/],
      [appup(`${UPDATE}, restart_emulator`), /asks for restart_emulator/],
      [appup('restart_new_emulator'), /asks for restart_new_emulator/],
      [appup(`{apply, {erlang, error, [unfit]}}, ${before}, ${UPDATE}`), /stopped at.*unfit/s],
    ] as const) {
      expect(await load(text), text).toMatchObject(failure(1, cause));
    }
    await evaluate(
      shop,
      '{ok, B} = gen_server:start({local, b}, cell, b, []), gen_server:cast(B, nap)',
    );
    expect(await load(appup(UPDATE))).toMatchObject(failure(1, /too busy.*b </s));
    expect(await evaluate(shop, FACTS)).toBe(UNCHANGED);
  });

  test('what fails within an appup is named, and no process stays suspended', async () => {
    const shop = await started(tarballs.first);
    await evaluate(shop, 'gen_server:start({local, b}, cell, bad, [])');
    const steps = `${UPDATE}, {suspend, [cell]}, {apply, {erlang, error, [late]}}, {resume, [cell]}`;
    expect(await shop.run(`bin/demo deploy ${await withAppup(appup(steps))} --hot`)).toMatchObject(
      failure(1, /old state.*b <.*stopped at.*late.*runs 0\.2\.0 all the same/s),
    );
    expect(await evaluate(shop, '[gen_server:call(P, get) || P <- [a, b]]')).toBe(
      '[{2,{1,mine}},{2,bad}]',
    );
  });

  test.each(['{restart_application, demo}', '{stop, [demo_server]}, {start, [demo_server]}'])(
    '%s gives a new process, with the new settings',
    async (steps) => {
      const shop = await host(tarballs.first);
      await shop.ok(`bin/demo start && bin/demo eval 'demo_server:greet("x")'`);
      await shop.ok(`bin/demo deploy ${await withAppup(appup(steps))} --hot && bin/demo status`);
      expect(
        await evaluate(shop, '{marker:value(), demo_server:count(), demo_server:greet("x")}'),
      ).toBe('{"0.2.0",0,<<"Second, x!">>}');
    },
  );

  test('without an appup, a state that cannot go down stops the deploy', async () => {
    const plain = await variant(tarballs.second, '0.2.0', 'find . -name demo.appup -delete');
    const shop = await started(plain);
    await evaluate(shop, 'gen_server:start({local, b}, cell, bad, [])');
    expect(await shop.run(`bin/demo deploy ${tarballs.first} --hot`)).toMatchObject(
      failure(1, /cannot go down.*b <.*still runs 0\.2\.0/s),
    );
    expect(await evaluate(shop, FACTS)).toBe('{"0.2.0",{2,a}}');
  });

  test('heart brings back the version that ran', async () => {
    const first = await host(tarballs.first);
    const shop = first.with({ HEART_COMMAND: `${q(first.path)}/bin/demo start` });
    await shop.ok(`bin/demo start -heart && bin/demo deploy ${tarballs.second} --hot`);
    await afterBoot(shop, `kill -KILL ${await pidOf(shop)}`);
    expect(await evaluate(shop, 'marker:value()')).toBe('"0.2.0"');
  });

  test("the release's boot script is followed, in the mode that is asked for", async () => {
    const shop = await host(tarballs.first);
    const step = '{apply, {persistent_term, put, [booted, own]}}';
    await shop.ok(`erl -noinput -eval 'F = "releases/0.1.0/start.boot", {ok, B} = file:read_file(F),
      {script, Id, Steps} = binary_to_term(B),
      file:write_file(F, term_to_binary({script, Id, Steps ++ [${step}]})), halt()'`);
    const facts = '{persistent_term:get(booted), code:get_mode(), erlang:module_loaded(digraph)}';
    await shop.ok('bin/demo start');
    expect(await evaluate(shop, facts)).toBe('{own,interactive,false}');
    await shop.ok('echo -mode embedded >>config/vm.args; bin/demo restart; bin/demo reload');
    expect(await evaluate(shop, facts)).toBe('{own,embedded,true}');
    expect(await shop.run('CODE_LOADING_MODE=interactive bin/demo restart')).toMatchObject(
      failure(0, /-mode embedded is not used: the one from CODE_LOADING_MODE wins/),
    );
    expect(await evaluate(shop, facts)).toBe('{own,interactive,false}');
  });
});

describe('load', () => {
  const EBIN = '_build/default/lib/demo/ebin';
  const compile = (demo: Folder, name: string, source: string) =>
    demo.write({ [`${name}.erl`]: source }).ok(`erlc -o ${EBIN} ${name}.erl`);

  test('takes a new callback mode by a code_change, and otherwise refuses', async () => {
    const door = (mode: string, more = '') => `-module(door). ${HEAD}
      init([]) -> {ok, shut, 41}. callback_mode() -> ${mode}.
      ${mode === 'state_functions' ? 'shut({call, F}, get, N)' : 'handle_event({call, F}, get, shut, N)'}
        -> {keep_state_and_data, {reply, F, N}}. ${more}`;
    const demo = await built('--build otp');
    await compile(demo, 'door', door('state_functions'));
    await demo.ok(`bin/demo start; bin/demo eval 'gen_statem:start({local, d}, door, [], [])'`);
    await compile(demo, 'door', door('handle_event_function'));
    expect(await demo.run('bin/demo load')).toMatchObject(
      failure(1, /door has another callback_mode/),
    );
    expect(await evaluate(demo, 'gen_statem:call(d, get)')).toBe('41');
    const converts = 'code_change(_, State, N, _) -> {ok, State, N + 1}.';
    await compile(demo, 'door', door('handle_event_function', converts));
    await demo.ok('bin/demo load');
    expect(await evaluate(demo, 'gen_statem:call(d, get)')).toBe('42');
  });

  test('goes by the -vsn where the application keeps its version', async () => {
    const demo = await built('--build otp');
    const steps = 'code_change(1, _, _) -> {ok, up}; code_change({down, 1}, _, _) -> {ok, down}.';
    await compile(demo, 'cell', cell(1));
    await demo.ok(`bin/demo start; bin/demo eval 'gen_server:start({local, a}, cell, a, [])'`);
    for (const [source, state] of [
      [cell(2, steps), '{2,up}'],
      [cell(2, `${steps} edited() -> true.`), '{2,up}'],
      [cell(1), '{1,down}'],
    ]) {
      await compile(demo, 'cell', source);
      expect(await demo.ok('bin/demo load')).toBe('Loaded cell.');
      expect(await evaluate(demo, 'gen_server:call(a, get)')).toBe(state);
    }
    demo.write({ [`${EBIN}/demo.appup`]: '{"0.2.0", [{"0.1.0", []}], []}.' });
    demo.replace(`${EBIN}/demo.app`, '0.1.0', '0.2.0');
    expect(await demo.run('bin/demo load')).toMatchObject(
      failure(1, /appup: it cannot be followed/),
    );
  });

  test('converts 100,000 servers with a bounded number of processes', async () => {
    const demo = await built('--build otp');
    await compile(demo, 'cell', cell(1));
    await demo.ok('bin/demo start +P 131072');
    const all = 'lists:seq(1, 100000)';
    await evaluate(
      demo,
      `persistent_term:put(all, [element(2, gen_server:start(cell, a, [])) || _ <- ${all}])`,
    );
    await compile(demo, 'cell', cell(2, CONVERTS));
    const count = `Count = fun F(N) -> receive {trace, _, spawn, _, _} -> F(N + 1);
        {ask, From} -> From ! N; _ -> F(N) end end,
      register(count, spawn(fun() -> Count(0) end)), erlang:trace(new, true, [procs, {tracer, whereis(count)}])`;
    await evaluate(demo, count);
    await demo.ok('bin/demo load');
    const spawned = await evaluate(demo, 'count ! {ask, self()}, receive N -> N end');
    expect(Number(spawned)).toSatisfy((number: number) => number > 0 && number < 1500);
    expect(
      await evaluate(
        demo,
        'lists:usort([gen_server:call(P, get) || P <- persistent_term:get(all)])',
      ),
    ).toBe('[{2,{1,[]}}]');
  });

  test('refuses a NIF whose library has changed', async () => {
    // crypto's is the NIF that every OTP has.
    const demo = await built('--build otp --deps crypto');
    await demo.ok(`cp -RL "$(erl -noinput -eval 'io:put_chars(code:lib_dir(crypto)), halt()')" \\
      _build/default/lib/crypto`);
    await compile(demo, 'marker', marker('old'));
    await demo.ok('bin/demo start && bin/demo load');
    await compile(demo, 'marker', marker('new'));
    await demo.ok('echo >>_build/default/lib/crypto/priv/lib/crypto.so');
    expect(await demo.run('bin/demo load')).toMatchObject(failure(1, /NIF of crypto has changed/));
    expect(await evaluate(demo, 'marker:value()')).toBe('old');
  });
});

test('reload fails where config_change does, by undef too, and changes nothing', async () => {
  const demo = await built('--build otp');
  demo.replace(
    'src/demo_app.erl',
    'demo_server:set_greeting(',
    '(list_to_atom("lost")):set_greeting(',
  );
  await demo.ok('make start');
  demo.replace('config/sys.config', 'Hello', 'Yo');
  expect(await demo.run('bin/demo reload')).toMatchObject(failure(1, /Nothing was.*undef.*lost/s));
  expect(await evaluate(demo, 'application:get_env(demo, greeting)')).toBe('{ok,"Hello"}');
});

test('the standby of a distributed application is healthy, and takes over', async () => {
  const demo = (await built('--build otp')).write({
    'config/sys.config': `[{kernel, [{distributed, [{demo, [a@localhost, b@localhost]}]},
      {sync_nodes_optional, [a@localhost, b@localhost]}, {sync_nodes_timeout, 500}]}].`,
  });
  const script = `on() { n=$1; shift; DEMO_NODE=$n@localhost DEMO_STATE_DIR=$n DEMO_COOKIE_FILE=cookie bin/demo "$@"; }
    on a start; on b start -kernel sync_nodes_timeout infinity
    on b status; on b eval 'whereis(demo_server)'; on a stop
    until [ "$(on b eval 'is_pid(whereis(demo_server))')" = true ]; do sleep 0.1; done
    on b eval 'application:stop(demo)'; on b status || echo "status $?"`;
  expect(await demo.ok(isolated('--net --pid --fork --mount-proc', script))).toMatch(
    /running \(pid \d+, node b@localhost\).*undefined.*status 4/s,
  );
});
