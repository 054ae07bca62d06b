import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { withLibexec } from '../support/built.ts';
import { isolated, REPOSITORY, scratch } from '../support/folder.ts';
import { withImages } from '../support/images.ts';

const sections = readFileSync(`${REPOSITORY}/docs/recipes.md`, 'utf8').split(/^## /m).slice(1);

function block(section: string, language: string) {
  const [, text] = new RegExp(`^\`\`\`${language}\\n(.*?)\\n\`\`\``, 'ms').exec(section) ?? [];
  if (!text) throw new Error(`This recipe has no ${language} block`);
  return text;
}

test.each(sections.map((section) => [section.split('\n')[0], section]))(
  '%s',
  async (_title, section) => {
    const script = block(section, 'sh');
    const folder = script.includes('buildah') ? await withImages(scratch()) : scratch();
    await folder.ok('create-erlang-app shop --yes');
    const shop = await withLibexec(folder.at('shop'));
    const output = await shop.ok(isolated('--net --pid --fork --mount-proc', script));
    // biome-ignore lint/suspicious/noControlCharactersInRegex: EUnit colours its output in a pipe too
    const lines = output.replace(/\x1b\[[\d;]*m/g, '').split('\n');
    const shown = block(section, 'text').split('\n');
    expect(
      lines.filter((line) => shown.includes(line)),
      output,
    ).toEqual(shown);
  },
);
