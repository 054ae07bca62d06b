// Neither recording nor a recorded test reaches an effect, however the code hides it.
import { expect, test } from 'vitest';
import { isolated, q, scratch } from '../support/folder.ts';
import { hiddenEffects } from '../support/hidden-effects.ts';
import { shopLibrary } from '../support/recording.ts';
import { sample } from '../support/sample.ts';

const SEEDS = sample([1, 2, 3, 4, 5, 6]);
const EFFECTS = 40;

test.each(SEEDS)('strace sees none of the effects of seed %i', async (seed) => {
  const outside = scratch();
  const { files, reachAll, functions } = hiddenEffects(seed, EFFECTS, outside.path);
  const shop = shopLibrary({ ...files, 'rebar.config': '' });
  const trace = async (command: string) => {
    const strace = 'strace -f -qq --seccomp-bpf -e trace=%file,connect -s 300 -o calls';
    const output = await shop.ok(isolated('--net', `${strace} sh -ec ${q(command)}`));
    return { output, reached: new Set(shop.read('calls').match(/\/effect-\d+/g)) };
  };

  const recording = await trace('create-erlang-app add tests --record && rebar3 eunit');
  expect([...recording.reached]).toEqual([]);
  expect(outside.tree()).toEqual({});
  expect(recording.output).toMatch(/ 0 failures/);
  // The safe branches have their tests, so the search did come to each function.
  expect(shop.read('test/shop_main_recorded_tests.erl').match(/^f\d+_test_/gm)).toHaveLength(
    functions,
  );
  expect(shop.read('test/shop_server_recorded_tests.erl')).toContain('{safe, ');

  const control = await trace(
    `erl -noshell -pa _build/default/lib/shop/ebin -eval ${q(`${reachAll}, halt().`)}`,
  );
  expect(control.reached.size).toBe(EFFECTS);
});
