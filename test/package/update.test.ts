import { expect, test } from 'vitest';
import { isolated, scratch } from '../support/folder.ts';
import { houseStyle } from '../support/house-style.ts';
import { oldProject } from '../support/releases.ts';
import { terminal } from '../support/terminal.ts';

test('on a disk that fills at any point, an update changes all or nothing', async () => {
  const folder = scratch();
  const demo = await oldProject(folder, '--start release');
  demo.replace('bin/demo', '    find_app\n', '    find_app # ours\n');
  const script = `mkdir disk; mount -t tmpfs -o size=2m none disk
    for pages in 0 1 2 $(seq 6 3 300); do
      mount -o remount,size=2m disk; rm -rf disk/demo; cp -a demo disk
      mount -o remount,size=$(($(df -k --output=used disk | tail -n 1) + 4 * pages))k disk
      (cd disk/demo && create-erlang-app --update --force >/dev/null) && exit
      [ $? = 1 ]; diff -r demo disk/demo; echo unchanged
    done; exit 9`;
  const { code, out, err } = await folder.run(isolated('--mount', script));
  expect({ code, err }).toEqual({ code: 0, err: expect.stringContaining('no space left') });
  expect(out).toMatch(/^(unchanged\n)+$/);
});

test('on a terminal an update asks first, and notices an edit that is made meanwhile', async () => {
  const demo = await oldProject(scratch());
  const answer = async (keys: string[], meanwhile = 'true') => {
    const screen = await terminal(demo, 'create-erlang-app --update');
    await screen.shows(/replace +bin\/demo.*Update to/s);
    await demo.ok(meanwhile);
    await screen.press(...keys);
    return [await screen.exitCode(), demo.has('libexec')];
  };
  expect(await answer(['Down', 'Enter'])).toEqual([130, false]);
  expect(await answer(['C-c'])).toEqual([130, false]);
  expect(await answer(['Enter'], "echo '# Ours' >>Makefile")).toEqual([1, false]);
  expect(await answer(['Enter'])).toEqual([0, true]);
  expect(demo.read('Makefile')).toMatch(/# Ours\n$/);
});

test("on a terminal a template's variables are asked for, and Enter keeps a default as it is", async () => {
  const folder = houseStyle(scratch());
  const screen = await terminal(folder, 'create-erlang-app --template ./house --no-git');
  for (const [question, answer] of [
    ['Application name', 'demo'],
    ['team (Owner)', 'west'],
    ['legacy', ''],
  ]) {
    await screen.shows(question);
    await screen.enter(answer);
  }
  expect(await screen.exitCode()).toBe(0);
  expect(folder.read('demo/src/demo.erl')).toBe('%% west\n-module(demo).\n');
});
