import { expect, test } from 'vitest';
import { library } from '../support/dependencies.ts';
import { scratch } from '../support/folder.ts';
import { shopWithConfig, umbrellaShop } from '../support/layouts.ts';
import { processesUnder, until } from '../support/processes.ts';
import { terminal } from '../support/terminal.ts';

const KIND = '? Kind of project';
const QUESTIONS = ['? Application name', '? Template', '? Dependencies', '? Start mode', KIND];

test('five answers make a project, and each is checked as it is given', async () => {
  const folder = scratch();
  const screen = await terminal(folder, 'create-erlang-app');
  await screen.shows(QUESTIONS[0]);
  await screen.enter('cpu');
  await screen.shows('such as: cpu_service');
  await screen.enter('-Meter');
  await screen.shows(/\? Template.*heartbeat/s);
  await screen.press('Down', 'Down', 'Enter');
  await screen.shows(/\? Dependencies.*cowboy +Hex: a web server/s);
  await screen.enter('ssl jsx@3');
  await screen.shows('three numbers');
  await screen.enter('.1.0');
  await screen.shows(QUESTIONS[3]);
  await screen.press('Down', 'Enter');
  await screen.shows(/\? Kind of project.*plain.*full/s);
  await screen.press('Down', 'Enter');
  expect(await screen.exitCode()).toBe(0);
  expect(await screen.screen()).toContain(
    'create-erlang-app cpu-Meter --template tcp --deps ssl,jsx@3.1.0 --start foreground --yes',
  );
  expect(folder.read('cpu-Meter/src/cpu_meter.app.src')).toMatch(/ssl,\s+jsx/);
});

test('at 80 columns, dependencies are ticked, sought and typed, and only answers stay', async () => {
  const folder = scratch();
  library(folder, 'my lib', 'mine');
  const screen = await terminal(folder, 'seq 30; create-erlang-app --no-git', [80, 24]);
  await screen.shows(QUESTIONS[0]);
  await screen.enter(`9${'long'.repeat(20)}`);
  await screen.shows('Cannot name');
  await screen.press('C-u', 'demo', 'Enter');
  expect(await screen.shows(/\? Template.*lib /s)).not.toMatch(/.{80}/);
  await screen.press('Down', 'Enter');
  await screen.shows(QUESTIONS[2]);
  await screen.press('Space', 'Down', 'Space', 'Up', 'Space', 'web');
  expect(await screen.shows(/web +as typed.*cowboy.*gun/s)).not.toContain('mnesia');
  await screen.press('Down', 'Space', 'os_m', 'Space');
  expect(await screen.shows('[x] os_mon')).toMatch(/\[ \] crypto.*\[x\] ssl.*\[x\] cowboy/s);
  await screen.enter('re, ./my lib');
  await screen.shows(QUESTIONS[3]);
  expect(await screen.screen()).toContain(
    '30\n✔ Application name › demo\n✔ Template › http\n' +
      '✔ Dependencies › ssl,cowboy,os_mon,re,./my lib\n? Start mode',
  );
  await screen.press('Enter');
  expect(await screen.shows(/\? Kind of project.*full/s)).not.toMatch(/.{80}/);
  await screen.press('Enter');
  expect(await screen.exitCode()).toBe(0);
  expect(folder.read('demo/src/demo.app.src')).toMatch(/ssl,\s+cowboy,\s+os_mon,\s+re,\s+mine/);
});

test('Ctrl-U and Ctrl-W edit, and no control character reaches the name', async () => {
  const folder = scratch();
  const screen = await terminal(folder, 'create-erlang-app --template lib --deps ssl --no-git');
  await screen.shows(QUESTIONS[0]);
  await screen.press('wrong', 'C-u', 'emo', 'Space', 'extra', 'C-w', 'BSpace', 'C-a', 'd');
  await screen.press('C-z', 'C-v', 'C-g', 'C-_', 'C-Space', 'Tab', 'F5', 'Up', 'M-x', 'Enter');
  await screen.shows(KIND);
  await screen.press('Enter');
  expect(await screen.exitCode()).toBe(0);
  expect(await folder.ok('ls -b')).toBe('demo');
});

test('Enter takes the defaults, and the plain project', async () => {
  const folder = scratch();
  const screen = await terminal(folder, 'create-erlang-app --no-git');
  for (const question of QUESTIONS) {
    await screen.shows(question);
    await screen.press('Enter');
  }
  expect(await screen.exitCode()).toBe(0);
  expect(await screen.screen()).toContain('--plain');
  expect(folder.at('my_app').tree()).toEqual((await scratch().create('my_app', '--plain')).tree());
});

test('a command line that answers every other question gives the full project, unasked', async () => {
  const folder = scratch();
  const flags = '--template service --deps ssl --start daemon';
  const screen = await terminal(folder, `create-erlang-app demo ${flags}`);
  expect([await screen.exitCode(), folder.has('demo/libexec')]).toEqual([0, true]);
});

test('with --plain, only what it fits is offered', async () => {
  const screen = await terminal(scratch(), 'create-erlang-app demo --plain --deps ssl');
  expect(await screen.shows(/\? Template.*lib /s)).not.toContain('cli ');
  await screen.press('Enter');
  expect(await screen.shows(/\? Start mode.*shell/s)).not.toMatch(/release|escript/);
  await screen.press('Enter');
  expect(await screen.exitCode()).toBe(0);
});

test('a flag answers its question, and only choices that work are offered', async () => {
  const screen = await terminal(scratch(), 'create-erlang-app demo --start release --build otp');
  expect(await screen.shows('heartbeat')).not.toMatch(/Application name|cli |lib /);
  await screen.press('Enter');
  expect(await screen.shows('? Dependencies')).not.toContain('cowboy ');
  await screen.press('Enter');
  expect(await screen.exitCode()).toBe(0);
  expect(await screen.screen()).not.toContain('Start mode');
});

test.each(
  QUESTIONS.flatMap((_, index) => ['C-c', 'C-d', 'Escape'].map((key) => [key, index] as const)),
)('%s at question %i cancels with 130', async (key, index) => {
  const folder = scratch();
  const screen = await terminal(folder, 'create-erlang-app');
  for (const [place, question] of QUESTIONS.slice(0, index + 1).entries()) {
    await screen.shows(question);
    await screen.press(place === index ? key : 'Enter');
  }
  expect(await screen.exitCode()).toBe(130);
  expect(folder.tree()).toEqual({});
});

test('a terminal that goes away ends the run, and nothing is written', async () => {
  const folder = scratch();
  const screen = await terminal(folder, "trap '' HUP; exec create-erlang-app demo");
  await screen.shows('? Template');
  await screen.hangUp();
  await until(() => processesUnder(folder.path).length === 0, 'the command to end');
  expect(folder.tree()).toEqual({});
});

test.each([
  ['', true],
  ['NO_COLOR=1', false],
])('colour with "%s" is %s', async (setting, coloured) => {
  const screen = await terminal(scratch(), `${setting} create-erlang-app demo --template cli`);
  await screen.shows('? Dependencies');
  await screen.press('Enter');
  expect(await screen.exitCode()).toBe(0);
  expect((await screen.screen('-e')).includes('\x1b[')).toBe(coloured);
});

test('add asks for the application, the piece and its argument', async () => {
  const shop = umbrellaShop(scratch());
  const screen = await terminal(shop, 'create-erlang-app add');
  await screen.shows('? Application');
  await screen.press('Down', 'Enter');
  await screen.shows('? Piece');
  await screen.press('Up', 'Enter');
  await screen.shows('? Module name');
  await screen.enter('lists');
  await screen.shows('stdlib');
  await screen.enter('_extra');
  expect(await screen.exitCode()).toBe(0);
  expect(shop.has('lib/till/src/lists_extra.erl')).toBe(true);
});

test('add asks for the release, and offers the likely one first', async () => {
  const releases = '{release, {tools, "1"}, [sasl]}, {release, {mall, "1"}, [shop]}';
  const shop = shopWithConfig(scratch(), `{relx, [${releases}]}.`);
  const screen = await terminal(shop, 'create-erlang-app add makefile');
  await screen.shows('? Release');
  await screen.press('Enter');
  expect(await screen.exitCode()).toBe(0);
  expect(shop.read('Makefile')).toMatch(/as prod .*tar -n mall/);
});
