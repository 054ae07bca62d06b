import { expect, test } from 'vitest';
import { isolated, scratch } from '../support/folder.ts';
import { rebar3Shop } from '../support/layouts.ts';

test.each([
  ['demo --force', 'no space left'],
  ['add release', 'no space left'],
  ['add dep jsx', 'no space left'],
])('on a disk that fills at any point, "%s" changes all or nothing', async (args, reason) => {
  const folder = scratch();
  rebar3Shop(folder).write({ 'demo/Makefile': 'mine' });
  const script = `mkdir disk; mount -t tmpfs -o size=1m none disk
    for pages in 0 1 $(seq 2 3 20) $(seq 23 7 160); do
      mount -o remount,size=1m disk; rm -rf disk/shop-master; cp -a shop-master disk
      mount -o remount,size=$(($(df -k --output=used disk | tail -n 1) + 4 * pages))k disk
      (cd disk/shop-master && create-erlang-app ${args} >/dev/null) && exit
      [ $? = 1 ]; diff -r shop-master disk/shop-master; echo unchanged
    done; exit 9`;
  const { code, out, err } = await folder.run(isolated('--mount', script));
  expect({ code, err }).toEqual({ code: 0, err: expect.stringContaining(reason) });
  expect(out).toMatch(/^(unchanged\n)+$/);
});

test('a read-only folder is refused with the way out', async () => {
  const script = 'mkdir ro; mount -t tmpfs -o ro none ro; create-erlang-app ro/demo';
  expect(await scratch().run(isolated('--mount', script))).toMatchObject({
    code: 1,
    err: expect.stringMatching(/read-only file system.*\nChoose a folder/),
  });
});
