import { withKey, withListed } from '../pieces/common/app-file.ts';
import type { NewProject } from '../project/project.ts';
import { erlangAtom } from '../render/escape.ts';
import { type Change, textFile } from '../render/files.ts';
import type { Adoption } from './adoption.ts';

/**
 * Puts the folder's own application file where the build looks: as a link if it is whole, and else
 * as a copy with what it lacks. `changes` are those of any new project.
 */
export function appFileChanges(
  project: NewProject,
  { appFile, additions }: Adoption,
  appModule: string | false | undefined,
  changes: Change[],
): Change[] {
  const path = `src/${project.name}.app.src`;
  const mod = appModule && `{${erlangAtom(appModule)}, []}`;
  if (!appFile) {
    const edit = (text: string): string =>
      text.replace(`{${project.name}_app, []}`, () => mod || '');
    return [...changes, { path, edit }];
  }
  const others = changes.filter((change) => change.path !== path);
  if (appFile.path === path) return others;
  if (additions.length === 0) {
    return [...others, { path, linkTo: `../${appFile.path}`, existing: 'conflict' }];
  }
  const unlisted = (apps: string[]): string[] =>
    apps.filter((app) => !appFile.listed.includes(app));
  const needed = unlisted(['kernel', 'stdlib', ...project.dependencies.map(({ app }) => app)]);
  let text = withKey(appFile.text, path, 'vsn', `"${project.version}"`);
  if (mod) text = withKey(text, path, 'mod', mod);
  text = withListed(text, path, 'applications', needed);
  text = withListed(text, path, 'optional_applications', unlisted(project.optionalApps));
  // The copy is UTF-8 with LF, whatever the original was.
  return [
    ...others,
    textFile(path, text.replace(/\r\n?/g, '\n').replace(/^%.*coding *[:=].*\n/m, '')),
  ];
}

export function appFileNote(name: string, { appFile, additions }: Adoption): string | undefined {
  if (!appFile || additions.length === 0) return undefined;
  return (
    `${appFile.path} lacks ${additions.join(', ')}. The build reads src/${name}.app.src, a copy ` +
    'with that added, so make your changes there from now on.'
  );
}
