import { basename, dirname } from '../paths.ts';
import { itemsOf, keyOf, type Term, textOf } from '../terms/term.ts';
import { tidy } from './tree.ts';
import { expand, matches } from './wildcard.ts';

/** An instruction of relx's that puts files of the project into a release. */
export interface Overlay {
  from: string;
  /** Below the release's root. Its version, which the build may work out, stands as VERSION. */
  to: string;
  /** Whether `from` is a pattern, and `to` the folder that its matches go into. */
  intoFolder: boolean;
  /** Whether relx fills in the file's {{variables}}. */
  isTemplate: boolean;
}

function resolve(path: string, release: string): string {
  const known: Record<string, string> = {
    output_dir: '.',
    target_dir: '.',
    root_dir: '.',
    release_name: release,
    release_version: 'VERSION',
    release: `${release}-VERSION`,
  };
  const filled = path.replace(/\{\{\s*(\w+)\s*\}\}/g, (tag, name) => known[name] ?? tag);
  return tidy(filled).replace(/^releases\/[^/]+(?=\/|$)(?<!\.data|RELEASES)/, 'releases/VERSION');
}

export function overlaysOf(terms: Term[], release: string): Overlay[] {
  return terms.flatMap((term) => {
    const kind = keyOf(term);
    const [, from, to] = itemsOf(term).map(textOf);
    if (!from || !to || (kind !== 'copy' && kind !== 'link' && kind !== 'template')) return [];
    const isTemplate = kind === 'template';
    const intoFolder = !isTemplate && to.endsWith('/');
    return { from: resolve(from, release), to: resolve(to, release), intoFolder, isTemplate };
  });
}

/** Where an overlay puts a file of the project, if it takes that file at all. */
export function destinationOf(overlay: Overlay, file: string): string | undefined {
  const { from, to, intoFolder } = overlay;
  for (let taken = file; ; taken = dirname(taken)) {
    if (intoFolder ? matches(from, taken) : from === taken) {
      const rest = taken === '.' ? `/${file}` : file.slice(taken.length);
      return tidy(`${intoFolder ? `${to}/${basename(taken)}` : to}${rest}`);
    }
    if (taken === dirname(taken)) return undefined;
  }
}

/** The files of the project that an overlay would put at a place in the release. */
export function sourcesOf(overlay: Overlay, place: string, root: string): string[] {
  const { from, to, intoFolder } = overlay;
  if (!intoFolder && place === to) return [from];
  if (to !== '.' && !place.startsWith(`${to}/`)) return [];
  const below = to === '.' ? place : place.slice(to.length + 1);
  if (!intoFolder) return [tidy(`${from}/${below}`)];
  const [first, ...rest] = below.split('/');
  return expand(root, from)
    .filter((path) => basename(path) === first)
    .map((path) => [path, ...rest].join('/'));
}
