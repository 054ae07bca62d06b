import { expect, test } from 'vitest';
import { scratch } from '../support/folder.ts';
import { HELLO, loose, TICKER } from '../support/loose.ts';
import { terminal } from '../support/terminal.ts';

test('among loose files, existing is the first choice, and it asks what to start', async () => {
  const demo = loose(scratch(), { ...TICKER, 'hello.erl': HELLO });
  const screen = await terminal(demo, 'create-erlang-app --no-git');
  await screen.shows(/\? Template.*existing.*service/s);
  await screen.press('Enter');
  await screen.shows(/\? What to start.*ticker:start.*hello:main.*none/s);
  await screen.press('Down', 'Enter');
  await screen.shows('? Dependencies');
  await screen.press('Enter');
  expect(await screen.shows(/\? Start mode.*shell/s)).not.toContain('in the background');
  await screen.press('Enter');
  expect(await screen.exitCode()).toBe(0);
  expect(await screen.screen()).toContain('--template existing --run hello:main/1 --start escript');
  expect(demo.read('src/demo_cli.erl')).toContain('hello:main(Args)');
});

test.each([
  ['an empty folder', {}],
  ['loose files', TICKER],
])("beside %s, the user's rebar3 templates are offered last", async (_what, files) => {
  const home = scratch().write({
    '.config/rebar3/templates/house.template':
      '{description, "House style"}.\n{variables, []}.\n{template, "note", "{{name}}.txt"}.\n',
    '.config/rebar3/templates/note': 'for {{name}}',
  });
  const demo = loose(home, { ...files, notes: '' }).with({ HOME: home.path });
  const screen = await terminal(demo, 'create-erlang-app . --no-git');
  await screen.shows(/\? Template.*house +House style/s);
  await screen.press('Up', 'Enter');
  expect(await screen.exitCode()).toBe(0);
  expect(demo.read('demo.txt')).toBe('for demo');
});
