import { compact } from '../../compact.ts';
import type { ExistingProject } from '../../existing/model.ts';
import type { Release } from '../../existing/relx.ts';
import { placesOf } from '../../existing/shipped.ts';
import type { Choices } from '../../project/written-for.ts';
import { makeWord } from '../../render/escape.ts';
import type { Edit } from '../../render/files.ts';
import type { View } from '../../render/handlebars.ts';
import { appendLine } from '../../terms/insert.ts';
import type { PartName } from '../parts.ts';
import { FIXES } from './1.1.0-fixes.ts';
import type { EarlierRelease } from './release.ts';

/** Its Makefile named the script in a release. One that came from 1.0.0 has only the application's. */
function scriptIn({ name }: ExistingProject, release: Release | undefined): string {
  if (!release || release.name === name) return '$(APP)';
  const places = placesOf(release, `bin/${name}`);
  const hasOneName = places.includes(`bin/${name}`) && !places.includes(`bin/${release.name}`);
  return hasOneName ? '$(APP)' : makeWord(release.name);
}

function view(project: ExistingProject, choices: Choices, today: () => View): View {
  const all = today();
  const { tree, releases } = project;
  const release = releases.find(({ name }) => name === choices.releaseName) ?? releases[0];
  return {
    ...all,
    release: { ...(all.release as View), script: scriptIn(project, release) },
    includesErts: release?.includesErts ?? true,
    needsGit: !/^\.git\s*$/m.test(tree.text('.dockerignore') ?? ''),
  };
}

/** Under make shell, Mnesia writes into the project's root. Only a .gitignore of ours is mended. */
function edits({ tree }: ExistingProject, part: PartName): Edit[] {
  const isOurs = /^\*\.crashdump\s+erl_crash\.dump/m.test(tree.text('.gitignore') ?? '');
  const edit = (text: string): string =>
    text.includes('Mnesia') ? text : appendLine(text, 'Mnesia*@*');
  return part === 'makefile' && isOurs ? [{ path: '.gitignore', edit }] : [];
}

function differences({ name, script }: ExistingProject, part: PartName): string[] {
  return compact(
    part === 'makefile' &&
      'make test fails if a suite or a test module does not run to its end, and takes ONLY=MODULE:CASE.',
    part === 'script' &&
      `bin/${name} is a short launcher, where lines of your own can go.` +
        `${script === 'second' ? ' All that libexec/ held is in libexec/startctl.' : ''}`,
  );
}

export const release110: EarlierRelease = {
  version: '1.1.0',
  view,
  edits,
  differences,
  fixes: FIXES,
};
