import { expect, test } from 'vitest';
import { withLibexec } from '../support/built.ts';
import { Folder, isolated, REPOSITORY, scratch } from '../support/folder.ts';
import { withImages } from '../support/images.ts';
import { awaitingInShell } from '../support/waits.ts';

const EXAMPLE = /^```sh\n((?:(?!```).*\n)+)```\n\n```text\n((?:(?!```).*\n)+)```/gm;

/** Each `sh` block of a page that a `text` block follows, with the heading that it is under. */
function examples(page: string, markdown: string) {
  return markdown.split(/^## /m).flatMap((section) => {
    const title = `${page}: ${section.split('\n')[0].replace('# ', '')}`;
    return [...section.matchAll(EXAMPLE)].map(([, script, text]) => [
      title,
      script.trimEnd(),
      text.trimEnd(),
    ]);
  });
}

const pages = new Folder(REPOSITORY).at('docs').tree();
const all = Object.entries(pages).flatMap(([page, markdown]) => examples(page, markdown));

test('every recipe shows its commands and their output', () => {
  const recipes = pages['recipes.md'];
  expect(examples('recipes.md', recipes)).toHaveLength(recipes.split(/^## /m).length - 1);
});

test.each(all)('%s', async (_title, script, text) => {
  const folder = script.includes('buildah') ? await withImages(scratch()) : scratch();
  await folder.ok('create-erlang-app shop --yes');
  const shop = await withLibexec(folder.at('shop'));
  const output = await shop.ok(isolated('--net --pid --fork --mount-proc', script));
  // biome-ignore lint/suspicious/noControlCharactersInRegex: EUnit colours its output in a pipe too
  const lines = output.replace(/\x1b\[[\d;]*m/g, '').split('\n');
  const shown = text.split('\n');
  expect(
    lines.filter((line) => shown.includes(line)),
    output,
  ).toEqual(shown);
});

test('the recipe for rolling back works under a unit too, with a stand-in for systemctl', async () => {
  const [, script] = all.find(([title]) => title.includes('unless a URL answers')) ?? [];
  const settings = /^```sh\n(export WEB_STATE_DIR[^`]*)```/m.exec(pages['recipes.md'])?.[1];
  const folder = scratch().write({
    'tools/systemctl': `#!/bin/sh
web=$(dirname "$0")/../usr/bin/web
"$web" stop
setsid "$web" foreground >/dev/null 2>&1 &
${awaitingInShell('"$web" status')}\n`,
  });
  await folder.ok('create-erlang-app web --template http --build otp --yes');
  const web = await withLibexec(folder.at('web'));
  const underUnit = `${settings?.replace('/var/lib', folder.path).replace('/usr/local', `${folder.path}/usr`)}
    PATH=${folder.path}/tools:$PATH
    make install PREFIX=../usr
    $restart
    ${/^sed -i .*?^\}$/ms.exec(script ?? '')?.[0]}
    deploy_or_roll_back _build/prod/rel/web/web-0.2.0.tar.gz || echo failed
    curl -fsS "$url"; "$script" versions; "$script" stop`;
  expect(await web.ok(isolated('--net --pid --fork --mount-proc', underUnit))).toMatch(
    /Switched to 0\.2\.0.*Switched to 0\.1\.0.*failed\nok\n0\.2\.0\n0\.1\.0 {2}current, running/s,
  );
});
