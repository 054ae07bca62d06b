// The command add tests --record. What the search finds is tested in recorder/.
import { expect, test } from 'vitest';
import { failure } from '../support/built.ts';
import { plain } from '../support/erlang.ts';
import { scratch } from '../support/folder.ts';
import { until } from '../support/processes.ts';
import { change, ownFiles, price, shopLibrary } from '../support/recording.ts';
import { terminal } from '../support/terminal.ts';

const RECORD = 'create-erlang-app add tests --record';
const FILE = 'test/shop_price_recorded_tests.erl';

test('it ends with the table, the findings and the command', async () => {
  const shop = shopLibrary({
    ...price(),
    ...plain('src/shop_disk.erl', 'wipe() -> file:delete("rebar.config").'),
    ...plain(
      'src/shop_mean.erl',
      '-spec of_list([integer()]) -> float().',
      'of_list(L) -> lists:sum(L) / length(L).',
    ),
  });
  const report = await shop.ok(RECORD);
  expect(report).toMatch(/shop_disk +0 .*shop_price +\d+ +2 of 2 +100%/s);
  expect(report).toMatch(
    /Without a test:\n +shop_disk:wipe\/0 .*Findings.*of_list\(\[\]\).*badarith.*rebar3 eunit$/s,
  );
  expect(Object.keys(shop.at('test').tree()).sort()).toEqual([
    'shop_mean_recorded_tests.erl',
    'shop_price_recorded_tests.erl',
  ]);
  await shop.ok('rebar3 eunit');
});

test('a second run changes nothing, and after a change of the code the file is a conflict', async () => {
  const shop = shopLibrary(price());
  await shop.ok(RECORD);
  expect(await shop.ok(RECORD)).toMatch(/^Nothing to change/);

  // With the time that it had, rebar3 by itself would not compile it again.
  await shop.ok(`cp -p src/shop_price.erl old && sed -i s/450/777/ src/shop_price.erl
    touch -r old src/shop_price.erl && rm old`);
  const before = ownFiles(shop);
  expect(await shop.run(`${RECORD} --dry-run`)).toMatchObject(
    failure(1, /^\+.*77, shop_price.*Lines covered.*in the way/ms),
  );
  expect(ownFiles(shop)).toEqual(before);
  await shop.ok(`${RECORD} --force`);
  expect(shop.read(FILE)).toContain('77, shop_price');
});

test('code that does not compile is shown, and nothing is written', async () => {
  const shop = shopLibrary(price());
  await change(shop, 'src/shop_price.erl', '+ 450', '+');
  const before = ownFiles(shop);
  expect(await shop.run(RECORD)).toMatchObject(
    failure(1, /shop_price.erl.*syntax error.*does not build/s),
  );
  expect(ownFiles(shop)).toEqual(before);
});

test('a terminal shows the progress, and Ctrl-C leaves no VM and no file', async () => {
  const slow = Array.from({ length: 3 }, (_, at) =>
    plain(
      `src/shop_${at}.erl`,
      // A VM notices nothing while it compares these.
      'stuck() -> tree(a, 99) =:= tree(a, 99).',
      'tree(Leaf, Depth) -> lists:foldl(fun(_, T) -> {T, T} end, Leaf, lists:seq(1, Depth)).',
    ),
  );
  const temporary = scratch();
  const shop = shopLibrary(Object.assign({}, ...slow)).with({ TMPDIR: temporary.path });
  const before = ownFiles(shop);
  const screen = await terminal(shop, RECORD);
  await screen.shows(/Recording: \d+ of 3 done\n +shop_\d+: \w+/);
  await until(() => temporary.vms().some(({ ticks }) => ticks > 200), 'a VM that is stuck');
  await screen.press('C-c');
  expect(await screen.exitCode()).toBe(130);
  expect([...temporary.vms(), ...shop.vms()]).toEqual([]);
  expect(temporary.tree()).toEqual({});
  expect(ownFiles(shop)).toEqual(before);
});
