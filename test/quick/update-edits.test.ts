import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Workspace } from '../../src/existing/workspace.ts';
import { isToolFile } from '../../src/render/mark.ts';
import { merge } from '../../src/update/merge.ts';
import { replaceCopies } from '../../src/update/overlay.ts';
import { updateOf } from '../../src/update/project.ts';
import { scratch } from '../support/folder.ts';
import { commandOf, oldProject } from '../support/releases.ts';

const edit = fc.record({
  kind: fc.constantFrom('insert', 'indented', 'paragraph', 'change', 'delete'),
  at: fc.nat(10_000),
});

function edited(text: string, edits: { kind: string; at: number }[]) {
  const lines = text.split('\n');
  const deleted: string[] = [];
  for (const [count, { kind, at }] of edits.entries()) {
    const [place, word] = [at % lines.length, `seeded${count}`];
    if (kind === 'insert') lines.splice(place, 0, word);
    if (kind === 'indented') lines.splice(place, 0, `\t${word}`);
    if (kind === 'paragraph') lines.splice(place, 0, '', `${word}:`, `\t${word}`);
    if (kind === 'change') lines[place] += ` ${word}`;
    if (kind === 'delete') deleted.push(...lines.splice(place, 1));
  }
  const isOnce = (line: string) => text.split('\n').filter((other) => other === line).length === 1;
  return { text: lines.join('\n'), deleted: deleted.filter((line) => line.trim() && isOnce(line)) };
}

test.each([
  ['1.0.0', '--start release'],
  ['1.0.0', '--build otp --start foreground'],
  ['1.1.0', '--start release'],
])('seeded edits to a project of %s (%s) are kept or reported', async (old, flags) => {
  const demo = await oldProject(scratch(), flags, old);
  await demo.ok(`${commandOf(old)} add ci`);
  const paths = Object.keys(demo.tree())
    .filter(isToolFile)
    .filter((path) => !/^libexec\/startctl_(?!log)/.test(path))
    .sort();
  const ways: string[] = [];
  const holds = (path: string, edits: { kind: string; at: number }[]) => {
    const before = demo.read(path);
    const { text, deleted } = edited(before, edits);
    demo.write({ [path]: text });
    const { renewals, conflicts, leftAlone } = updateOf(new Workspace(demo.path));
    demo.write({ [path]: before });
    const renewal = renewals.find(({ output }) => output.path === path);
    ways.push(conflicts.has(path) ? 'conflict' : (renewal?.way ?? 'left'));
    if (!renewal) return expect(leftAlone.join()).toContain(`${path}:`);
    if (conflicts.has(path)) return expect(conflicts.get(path)).not.toEqual([]);
    if (renewal.way === 'remove') return expect(text.trimEnd()).toBe(before.trimEnd());
    const after = `${renewal.output.content}`;
    expect(after.match(/seeded\d/g)).toEqual(text.match(/seeded\d/g));
    expect(after.split('\n').filter((line) => deleted.includes(line))).toEqual([]);
  };
  const edits = fc.array(edit, { minLength: 1, maxLength: 3 });
  fc.assert(
    fc.property(fc.constantFrom(...paths), edits, (path, some) => void holds(path, some)),
    { seed: 14, numRuns: process.env.FULL_MATRIX ? 3000 : 120 },
  );
  // Reporting every edit would pass too.
  expect(ways.filter((way) => way === 'merge').length).toBeGreaterThan(ways.length / 6);
  expect(ways).toContain('conflict');
});

function merged(path: string, ...texts: string[]) {
  const [base, theirs, ours] = texts.map((text) => text.split('|'));
  const result = merge(path, { base, theirs, ours });
  return 'lines' in result ? result.lines.join('|') : result.clashes.map(({ why }) => why).join();
}

test.each([
  [
    'a recipe line after one that changed',
    'a:|\told',
    'a:|\told|\tmine',
    'a:|\tnew',
    'a:|\tnew|\tmine',
  ],
  [
    'a recipe line before a new rule',
    'a:|\tx',
    'a:|\tx|\tmine',
    'a:|\tx||b:|\ty',
    'a:|\tx|\tmine||b:|\ty',
  ],
  [
    'a rule after a recipe that grew',
    'a:|\tx',
    'a:|\tx||m:|\tz',
    'a:|\tx|\ty',
    'a:|\tx|\ty||m:|\tz',
  ],
  ['the same change', 'a:|\told', 'a:|\tnew', 'a:|\tnew', 'a:|\tnew'],
  ['two changes of a line', 'a:|\told', 'a:|\tmine', 'a:|\tnew', 'The new file differs here too'],
  [
    'a line that would join another rule',
    'a:|\tx',
    'a:|\tx|\tmine',
    'a:|\ty||b:|\tz',
    'The lines around it have changed',
  ],
  [
    'a line that would be continued into',
    'a:|\tx|\ty',
    'a:|\tx|\tmine|\ty',
    'a:|\tx \\|\ty',
    'The lines around it have changed',
  ],
  [
    'a target that we now have',
    'a:||b:',
    'load:||a:||b:',
    'a:||b:||load: a',
    'There is now a load of ours: give yours another name',
  ],
  [
    'a phony target',
    '.PHONY: all test',
    '.PHONY: all test m',
    '.PHONY: all test \\|\tn',
    '.PHONY: all test m \\|\tn',
  ],
])('a Makefile with %s', (_what, base, theirs, ours, result) => {
  expect(merged('Makefile', base, theirs, ours)).toBe(result);
});

test('in a script, an edit beside one of ours is a conflict', () => {
  expect(merged('bin/x', 'a=1|b=2', 'a=1|a=9|b=2', 'a=1|b=3')).toBe(
    'The new file differs here too',
  );
});

test.each([
  ['{copy,"c/a","c/a"},{copy,"c/b","c/b"}', 'new'],
  ['x, {copy,"c/a","c/a"}, % mine\n{copy,"c/b","c/b"}, y', 'x, new % mine\n, y'],
  ['{copy,"p","c/p"}, {copy,"c/a","c/a"}', 'new,\n           {copy,"p","c/p"}'],
  ['{copy,"c/b","c/b"}', '{copy,"c/b","c/b"}'],
])('the copies in the overlay %j are replaced, and nothing else', (before, after) => {
  expect(replaceCopies(`{overlay, [${before}]}.`, 'c', ['c/a', 'c/b'], ['new'])).toBe(
    `{overlay, [${after}]}.`,
  );
});
