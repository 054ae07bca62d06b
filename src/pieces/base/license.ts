import { asset } from '../../assets.ts';
import type { NewProject } from '../../project/project.ts';
import { type Output, textFile } from '../../render/files.ts';

/** The licences whose text has no line for the holder, and so gets one at the top. */
const UNSIGNED = ['MPL-2.0'];

/** SPDX has ISC's own copy, which names the Internet Systems Consortium in its disclaimer. */
function textOf(id: string): string | undefined {
  const text = asset(`licenses/${id}`)?.replace(/ISC(?= DISCLAIMS| BE LIABLE)/g, 'THE AUTHOR');
  return UNSIGNED.includes(id) ? `<copyright>\n\n${text}` : text;
}

export function license({ license: id, year, author }: NewProject): Output[] {
  if (!id) return [];
  const text =
    textOf(id) ??
    `<copyright>\n\nLicensed under ${id}. Its text is at https://spdx.org/licenses/${id}.html\n`;
  // A function, so that a $ in the author's name is not read as a pattern.
  const notice = (place: string): string =>
    `${place === '<copyright>' ? 'Copyright (c) ' : ''}${year} ${author}`;
  return [
    textFile('LICENSE', text.replace(/<copyright>|\[yyyy\] \[name of copyright owner\]/, notice)),
  ];
}
