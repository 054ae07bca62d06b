import { describe, expect, test } from 'vitest';
import { built, evaluate, failure, pidOf } from '../support/built.ts';
import type { Folder } from '../support/folder.ts';
import { marker } from '../support/hosts.ts';
import { until } from '../support/processes.ts';
import { sampleOnNewest } from '../support/sample.ts';
import { client, freePort } from '../support/sockets.ts';

const EBIN = '_build/default/lib/demo/ebin';

async function compile(demo: Folder, sources: Record<string, string>) {
  demo.at('..').write(sources);
  await demo.ok(
    `erlc -o ${EBIN} ${Object.keys(sources)
      .map((file) => `../${file}`)
      .join(' ')}`,
  );
}

async function started(sources: Record<string, string>) {
  const demo = await built();
  await compile(demo, sources);
  await demo.ok('bin/demo start');
  return demo;
}

function server(version: number, codeChange = '') {
  return {
    'cell.erl': `-module(cell). -vsn(${version}). -compile([export_all, nowarn_export_all]).
init(State) -> {ok, State}.
handle_call(get, _, State) -> {reply, {${version}, State}, State};
handle_call({ask, Other}, _, State) -> timer:sleep(30), {reply, gen_server:call(Other, get), State}.
handle_cast(nap, State) -> receive wake -> {noreply, State} end.
plain() -> receive Message -> exit({heard, Message}) end.
${codeChange}`,
  };
}

const startCell = (name: string, state = name) =>
  `gen_server:start({local, ${name}}, cell, ${state}, [])`;
const markerOf = (demo: Folder) => evaluate(demo, 'marker:value()');

test('load converts the state of every kind of behaviour, and leaves plain processes alone', async () => {
  const others = (version: number) => ({
    'machine.erl': `-module(machine). -compile([export_all, nowarn_export_all]).
callback_mode() -> state_functions. init(Data) -> {ok, on, Data}. version() -> ${version}.
code_change(_, State, Data, []) -> {ok, State, {new, Data}}.`,
    'handler.erl': `-module(handler). -compile([export_all, nowarn_export_all]).
init(State) -> {ok, State}. handle_event(_, State) -> {ok, State}. version() -> ${version}.
code_change(_, State, []) -> {ok, {new, State}}.`,
  });
  const demo = await started({ ...server(1), ...others(1) });
  await evaluate(
    demo,
    `${startCell('a')}, gen_statem:start({local, m}, machine, data, []), gen_event:start({local, e}),
    gen_event:add_handler(e, handler, events), register(p, proc_lib:spawn(cell, plain, []))`,
  );
  expect(await demo.ok('bin/demo load')).toBe('No module has changed.');
  const converting = 'code_change(Old, State, []) -> {ok, {Old, State}}.';
  await compile(demo, { ...server(2, converting), ...others(2), 'marker.erl': marker('new') });
  expect(await demo.ok('bin/demo load')).toMatch(
    /^Loaded cell, handler, machine, marker\.\nNote: .*not converted: 1 \(p <[\d.]+>\)\.$/,
  );
  expect(
    await evaluate(demo, '{gen_server:call(a, get), sys:get_state(m), sys:get_state(e)}'),
  ).toBe('{{2,{1,a}},{on,{new,data}},[{handler,false,{new,events}}]}');

  await compile(demo, { ...server(3), 'marker.erl': marker('newer') });
  expect(await demo.run('bin/demo load')).toMatchObject(failure(1, /cell, in p <.*restart/s));
  expect(await evaluate(demo, '{marker:value(), is_pid(whereis(p))}')).toBe('{new,true}');
});

test('a code_change that fails or hangs is named, and every process is resumed', async () => {
  const demo = await started(server(1));
  await evaluate(demo, ['good', 'bad', 'slow'].map((name) => startCell(name)).join(', '));
  const converting = `code_change(_, good, _) -> {ok, converted};
code_change(_, slow, _) -> receive wake -> {ok, late} end.`;
  await compile(demo, server(2, converting));
  const { code, err } = await demo.run('bin/demo load');
  expect([code, err.includes('good <')]).toEqual([1, false]);
  expect(err).toMatch(/kept their old state.*bad <.*function_clause.*slow <.*not returned/s);
  expect(
    await evaluate(demo, 'slow ! wake, [gen_server:call(P, get) || P <- [good, bad, slow]]'),
  ).toBe('[{2,converted},{2,bad},{2,late}]');
});

test('servers that call each other go on through loads, and one that is stuck stops a load', async () => {
  const demo = await started(server(1));
  await evaluate(
    demo,
    `${startCell('b')}, ${startCell('a')},
    register(caller, spawn(fun Loop() -> gen_server:call(a, {ask, b}), Loop() end))`,
  );
  await compile(demo, server(2));
  await demo.ok('bin/demo load');
  expect(
    await evaluate(demo, 'exit(whereis(caller), kill), sys:get_state(a), gen_server:cast(b, nap)'),
  ).toBe('ok');
  await compile(demo, server(3));
  expect(await demo.run('bin/demo load')).toMatchObject(failure(1, /Nothing was loaded.*b </s));
  expect(await evaluate(demo, 'b ! wake, [gen_server:call(P, get) || P <- [a, b]]')).toBe(
    '[{2,a},{2,b}]',
  );
});

test('a beam that cannot be loaded is named, and nothing is', async () => {
  const nif = (value: number) => ({
    'nif.erl': `-module(nif). -export([v/0]). -on_load(init/0). init() -> ok. v() -> ${value}.`,
  });
  const demo = await started({ 'marker.erl': marker('old'), ...nif(1) });
  await compile(demo, { 'marker.erl': marker('new') });
  const beam = `${EBIN}/demo_server.beam`;
  await demo.ok(`cp ${beam} whole`);
  // The highest opcode that a beam needs stands in the head of its code.
  const newer = `erl -noinput -eval '{ok, B} = file:read_file("whole"),
    [Head, <<Start:12/binary, _:32, Rest/binary>>] = binary:split(B, <<"Code">>),
    file:write_file("${beam}", [Head, "Code", Start, <<999:32>>, Rest]), halt()'`;
  for (const damage of [`head -c 300 whole >${beam}`, `head -c -8 whole >${beam}`, `: >${beam}`]) {
    expect(await demo.run(`${damage}; bin/demo load`)).toMatchObject(
      failure(1, /demo_server is damaged/),
    );
  }
  await demo.ok(newer);
  expect(await demo.run('bin/demo load')).toMatchObject(failure(1, /demo_server .*newer OTP/));
  await demo.ok(`cp whole ${beam}`);
  await compile(demo, nif(2));
  expect(await demo.run('bin/demo load')).toMatchObject(failure(1, /nif has -on_load.*restart/));
  expect(await markerOf(demo)).toBe('old');
  expect(await demo.run('bin/demo stop; bin/demo load')).toMatchObject(failure(3, /stopped/));
});

test('make load follows the supervisor and the .app.src, and names what needs a restart', async () => {
  const demo = await built();
  await demo.ok('make start');
  await demo.ok('create-erlang-app add gen_server till --under demo_sup');
  await demo.ok('create-erlang-app add dep crypto');
  demo.replace('src/demo.app.src', '0.1.0', '0.2.0');
  demo.replace('src/demo.app.src', '{env, [', '{env, [{fresh, 1},');
  expect(await demo.ok('make load')).toMatch(
    /Loaded demo_sup, till\..*wait for a restart: \[till\].*crypto \(permanent\) is new/s,
  );
  expect(
    await evaluate(demo, '{application:get_key(demo, vsn), application:get_env(demo, fresh)}'),
  ).toBe('{{ok,"0.2.0"},{ok,1}}');
  expect(await evaluate(demo, 'application:get_application(till)')).toBe('{ok,demo}');
  expect(await demo.ok('bin/demo load')).toContain('is new');
  await demo.ok('make restart');
  expect(await evaluate(demo, 'is_pid(whereis(till))')).toBe('true');
});

test('the tcp template keeps its connections through three loads', async () => {
  const demo = await built('--template tcp');
  const port = await freePort();
  await demo.ok(`DEMO_PORT=${port} bin/demo start -demo idle_timeout 600000`);
  const connection = await client(port);
  for (const round of [1, 2, 3]) {
    await demo.ok(`mkdir -p ../src; for file in src/*.erl; do
      { cat $file; echo 'round() -> ${round}.'; } >../$file; done
      erlc +export_all +nowarn_export_all -o ${EBIN} ../src/*.erl`);
    expect(await demo.ok('bin/demo load')).toContain('demo_connection');
  }
  connection.socket.write('still here\n');
  await until(() => connection.seen.text.includes('still here'), 'the echo');
});

describe.each(sampleOnNewest(['rebar3', 'otp']))('--build %s', (build) => {
  test('make watch misses no kind of save, and outlasts an error', async () => {
    const demo = await built(`--build ${build}`);
    const source = (value: string) =>
      marker(`{${value}, ?H}`).replace('value()', '-include("h.hrl").\nvalue()');
    demo.write({ 'src/deep/marker.erl': source('1'), 'include/h.hrl': '-define(H, a).\n' });
    await demo.ok('make start');
    const pid = await pidOf(demo);
    const { child, output, done } = demo.spawn('exec make watch');
    const becomes = (value: string) => until(async () => (await markerOf(demo)) === value, value);
    await until(() => output.out.includes('No module has changed'), 'the first round');

    demo.write({ 'src/deep/marker.erl': source('(') });
    await until(() => /syntax error/.test(output.out + output.err), 'the error');
    demo.write({ 'src/deep/marker.erl': source('2') });
    await becomes('{2,a}');
    // An editor that renames, within the second of the compile.
    demo.write({ '.swap': source('3') });
    await demo.ok(`touch -r ${EBIN}/marker.beam .swap && mv .swap src/deep/marker.erl`);
    await becomes('{3,a}');
    await demo.ok("echo '-define(H, b).' >include/h.hrl && touch -t 200101010000 include/h.hrl");
    await becomes('{3,b}');
    demo.replace('config/sys.config', 'Hello', 'Hej');
    await until(() => output.out.includes('settings changed: 1'), 'the reload');
    expect(await pidOf(demo)).toBe(pid);
    child.kill('SIGTERM');
    await done;
    await until(() => demo.vms().length === 1, 'the watch to leave no VM');
  });
});

test('make load and restart see a save in the second of the last compile', async () => {
  const demo = (await built()).write({ 'src/marker.erl': marker('1') });
  await demo.ok('make start');
  for (const [value, target] of [
    ['2', 'load'],
    ['3', 'restart'],
  ]) {
    demo.write({ 'src/marker.erl': marker(value) });
    await demo.ok(`touch -r ${EBIN}/marker.beam src/marker.erl && make ${target}`);
    expect(await markerOf(demo)).toBe(value);
  }
  demo.write({ 'src/marker.erl': marker('(') });
  expect((await demo.run('make restart')).code).toBe(2);
  expect(await markerOf(demo)).toBe('3');
});

test('in release mode the targets act on the release, and the other script says so', async () => {
  const demo = (await built('--start release')).write({ 'src/marker.erl': marker('1') });
  await demo.ok('make start');
  demo.write({ 'src/marker.erl': marker('2') }).replace('src/demo.app.src', '0.1.0', '0.2.0');
  await demo.ok('make load');
  expect(await evaluate(demo, '{marker:value(), filename:basename(code:lib_dir(demo))}')).toBe(
    '{2,"demo-0.2.0"}',
  );
  expect(await demo.run('bin/demo load')).toMatchObject(failure(1, /runs the code in .*prod\/rel/));
  expect((await demo.run('bin/demo restart')).err).toMatch(/ran with the code in .*prod\/rel/);
});
