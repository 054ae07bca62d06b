import { asset } from '../../assets.ts';
import type { NewProject } from '../../project/project.ts';
import { type Output, textFile } from '../../render/files.ts';

export function license({ license: id, year, author }: NewProject): Output[] {
  if (!id) return [];
  const text =
    asset(`licenses/${id}`) ??
    `<copyright>\n\nLicensed under ${id}. Its text is at https://spdx.org/licenses/${id}.html\n`;
  // A function, so that a $ in the author's name is not read as a pattern.
  const notice = (): string => `Copyright (c) ${year} ${author}`;
  return [textFile('LICENSE', text.replace('<copyright>', notice))];
}
