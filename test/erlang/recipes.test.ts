import { expect, test } from 'vitest';
import { withLibexec } from '../support/built.ts';
import { Folder, isolated, REPOSITORY, scratch } from '../support/folder.ts';
import { withImages } from '../support/images.ts';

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
