import { expect, test } from 'vitest';
import { built, evaluate, failure, withApplication } from '../support/built.ts';
import { isolated, q } from '../support/folder.ts';
import { until } from '../support/processes.ts';
import { awaitingInShell, countingPauses } from '../support/waits.ts';

const BURST =
  '[logger:error("order ~b", [N]) || N <- lists:seq(1, 3000)], logger_std_h:filesync(default)';

test("a failed start shows what was logged and printed, and nothing of an earlier run's", async () => {
  const demo = await built();
  await demo.ok(`bin/demo start && bin/demo eval 'io:format(user, "earlier~n", [])' && make stop`);
  await withApplication(demo, 'logger:error("wrong password"), io:format("tried~n"), halt(3)');
  demo.write({
    'config/sys.config':
      '[{kernel, [{logger, [{handler, default, logger_std_h, #{config => #{file => "../own"}}}]}]}].',
  });
  expect(await demo.run('bin/demo start')).toMatchObject(
    failure(1, /^(?!.*earlier).*wrong password.*tried/s),
  );
});

test("the user's logger settings, files and archives are kept, and logs finds them", async () => {
  const theirs = 'ok = file:write_file("log/console.log", "theirs\\n", [append])';
  const demo = await withApplication(await built(), `${theirs}, demo_sup:start_link()`);
  const archives = Object.fromEntries(
    ['0', '1.gz', '2.gz', '4', '5.gz'].map((end) => [`demo.log.${end}`, 'archived']),
  );
  demo.at('_run/log').write(archives);
  demo.write({
    'config/sys.config': `[{kernel, [{logger, [
      {handler, default, logger_std_h, #{config => #{burst_limit_enable => false},
        formatter => {logger_formatter, #{template => ["> ", msg, "\\n"]}}}},
      {handler, far, logger_std_h, #{level => alert, config => #{file => "${demo.path}/../far"}}}]}]}].`,
  });
  await demo.ok('bin/demo start && bin/demo restart');
  await evaluate(
    demo,
    `[logger:error("line ~b", [N]) || N <- lists:seq(1, 2000)], logger:alert("alert"),
    [logger_std_h:filesync(Handler) || Handler <- [default, far]]`,
  );
  expect(demo.read('_run/log/demo.log').match(/^> line/gm)).toHaveLength(2000);
  expect(demo.at('_run/log').tree()).toMatchObject({
    ...archives,
    'console.log': 'theirs\ntheirs\n',
  });
  expect(await demo.ok('bin/demo logs')).toMatch(/^(?!.*archived).*> alert.*far <==\n.*alert/s);
});

test('console.log is bounded, also for what the VM writes by itself', async () => {
  const demo = await built();
  await demo.ok('bin/demo start');
  await evaluate(
    demo,
    '[io:put_chars(user, binary:copy(<<"x">>, 1000000)) || _ <- "1234567890123"]',
  );
  const sizes = async () =>
    (await demo.ok('stat -c %s _run/log/console.old _run/log/console.log')).split('\n').map(Number);
  expect(await sizes()).toEqual([11e6, 2e6]);
  await demo.ok('head -c 30000000 /dev/zero >>"/proc/$(bin/demo pid)/fd/1"');
  await until(async () => Math.max(...(await sizes())) < 11.6e6, 'the log to be cut');
});

test('printing and logging go on once a full disk has room again', async () => {
  const demo = await built();
  const say = (text: string) =>
    `bin/demo eval ${q(`[io:put_chars(D, ${text}) || D <- [user, standard_error]],
      logger:error(${text}), logger_std_h:filesync(default)`)}`;
  const script = `mkdir -p _run/log; mount -t tmpfs -o size=64k none _run/log; bin/demo start
    head -c 1M /dev/zero >_run/log/filler 2>/dev/null || ${say('lists:duplicate(9000, $x)')}
    rm _run/log/filler; ${say('"again\\n"')}; grep -c 'again\\|could not be written' _run/log/*`;
  expect(await demo.ok(isolated('--mount', script))).toMatch(/console.log:3\n.*demo.log:2$/);
});

test('the logs come back after their folder was removed, and keep a burst', async () => {
  const demo = await built();
  await demo.ok('bin/demo start && rm -r _run/log');
  await evaluate(demo, `${BURST}, io:format(user, "printed~n", [])`);
  expect(demo.read('_run/log/demo.log').match(/order \d/g)).toHaveLength(3000);
  expect(demo.read('_run/log/console.log')).toBe('printed\n');
});

test("foreground keeps a burst too, but for a limit of the user's", async () => {
  const demo = await built();
  const kept = async () =>
    (await demo.ok(`bin/demo foreground -eval ${q(`${BURST}, halt()`)}`)).match(/order \d/g)
      ?.length;
  expect(await kept()).toBe(3000);
  const limit = '#{config => #{burst_limit_max_count => 9, burst_limit_window_time => 60000}}';
  demo.write({
    'config/sys.config': `[{kernel, [{logger, [{handler, default, logger_std_h, ${limit}}]}]}].`,
  });
  expect(await kept()).toBeLessThan(10);
});

test('eval shows a large value whole, in a node with little room', async () => {
  const demo = await built();
  await demo.ok('ulimit -d 1000000; bin/demo start');
  const size = async (value: string) => Number(await demo.ok(`bin/demo eval ${q(value)} | wc -c`));
  expect(await size('binary:copy(<<"a">>, 20000000)')).toBe(20_000_007);
  expect(await size('#{a => [{<<0:80000000>>}]}')).toBeGreaterThan(20_000_000);
  expect(await demo.run(`bin/demo eval 'ok = binary:copy(<<"a">>, 20000000)'`)).toMatchObject(
    failure(1, /no match/),
  );
  await demo.ok('bin/demo status');
});

test('eval prints as it goes, and all of a flood', async () => {
  const demo = await built();
  await demo.ok('bin/demo start');
  const waiting = 'register(waiting, self()), io:format("first"), receive go -> second end';
  const { output, done } = demo.spawn(`bin/demo eval ${q(waiting)}`);
  await until(() => output.out === 'first', 'the first word');
  await evaluate(demo, 'waiting ! go');
  expect(await done).toMatchObject({ code: 0, all: 'firstsecond\n' });
  const flood = '[io:put_chars(binary:copy(<<"x\\n">>, 50000)) || _ <- lists:seq(1, 50)], ok';
  expect(await demo.ok(`bin/demo eval ${q(flood)} | wc -c`)).toBe('5000003');
  expect(await demo.run("DEMO_EVAL_TIMEOUT=1 bin/demo eval 'timer:sleep(infinity)'")).toMatchObject(
    failure(1, /ran out of time/),
  );
  expect(await evaluate(demo, 'init:stop()')).toBe('ok');
});

/** Reads nothing until the stop has been kept waiting for a while. */
const LATE_READER = `${awaitingInShell('[ -e _run/stopping ]')}; : >pauses
  ${awaitingInShell('[ "$(wc -c <pauses)" -ge 20 ]')}; cat >out; touch end`;

test.each([
  ['start', 'bin/demo start', 'cat _run/log/*'],
  ['foreground', `(bin/demo foreground | (${LATE_READER}) &) >/dev/null 2>&1`, 'cat out'],
])('stop after %s leaves nothing to repair, and no line unwritten', async (verb, start, show) => {
  const last = `file:write_file("stopping", ""),
    io:put_chars(binary:copy(<<"x">>, 300000)), io:format("printed~n"), logger:error("logged")`;
  const demo = await withApplication(await built('--deps mnesia'), 'demo_sup:start_link()', last);
  const open = `Me = self(), spawn(fun() ->
      Me ! {dets:open_file(d, [{repair, false}]), disk_log:open([{name, l}, {repair, false}])},
      dets:insert(d, {1, 2}), disk_log:log(l, 1), Me ! written, timer:sleep(infinity) end),
    receive written -> receive Opened -> Opened end end`;
  await demo.ok(start);
  await until(() => demo.has('_run/node'), 'the node');
  await evaluate(
    demo,
    `mnesia:change_table_copy_type(schema, node(), disc_copies),
    mnesia:create_table(t, [{disc_only_copies, [node()]}]), mnesia:dirty_write({t, 1, 2}), ${open}`,
  );
  await countingPauses(demo).ok('bin/demo stop');
  await until(() => verb === 'start' || demo.has('end'), 'the pipe to end');
  const written = await demo.ok(show);
  expect(written).toMatch(/x{300000}printed/);
  expect(written).toMatch(/^(?!.*(shutdown_error|Logger)).*logged/s);
  await demo.ok('bin/demo start');
  expect(await evaluate(demo, open)).toBe('{{ok,d},{ok,l}}');
  expect(
    await evaluate(demo, 'mnesia:wait_for_tables([t], infinity), mnesia:dirty_read(t, 1)'),
  ).toBe('[{t,1,2}]');
  expect(await demo.ok('cat _run/log/*')).not.toMatch(/repair/i);
});
