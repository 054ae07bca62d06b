import { oneOf, Refusal, UsageError } from '../../errors.ts';
import type { ExistingProject } from '../../existing/model.ts';
import type { Release } from '../../existing/relx.ts';
import type { Workspace } from '../../existing/workspace.ts';
import { currentFolder } from '../../paths.ts';
import { shellWord } from '../../render/escape.ts';
import { askChoice } from './prompts.ts';

/** The folder of the application that a piece is for. */
export async function chooseAppDir(
  workspace: Workspace,
  typed: string | undefined,
  asks: boolean,
): Promise<string> {
  if (typed !== undefined) return workspace.appDirOf(typed);
  const around = workspace.appDirAround(currentFolder());
  if (around !== undefined) return around;
  const folders = workspace.applications();
  if (folders.size <= 1) return [...folders.values()][0] ?? '';
  const likely = workspace.likelyApplications();
  if (asks) return folders.get(await askChoice('Application', likely)) ?? '';
  const names = likely.map(([name]) => name);
  throw new UsageError(
    `This project has several applications: ${names.join(', ')}.\n` +
      `Run this in the folder of one, or name it:  --app ${names[0]}`,
  );
}

/** The release that a piece is for, if the project has any. */
export async function chooseRelease(
  project: ExistingProject,
  typed: string | undefined,
  asks: boolean,
): Promise<Release | undefined> {
  const { releases } = project;
  const named = (name: string): Release | undefined => releases.find((one) => one.name === name);
  if (typed !== undefined) {
    if (releases.length > 0)
      return named(
        oneOf(
          'release',
          typed,
          releases.map(({ name }) => name),
        ),
      );
    throw new Refusal(
      `This project has no release of relx's for --release ${shellWord(typed)} to choose.\n` +
        'Leave the option out.',
    );
  }
  if (releases.length <= 1) return releases[0];
  const score = (release: Release): number =>
    2 * Number(project.starts(release)) + Number(release.name === project.name);
  const likely = releases.toSorted((a, b) => score(b) - score(a));
  if (asks) {
    const goals = ({ applications }: Release): string =>
      applications.map(({ name }) => name).join(', ');
    return named(
      await askChoice(
        'Release',
        likely.map((one) => [one.name, goals(one)]),
      ),
    );
  }
  const names = likely.map(({ name }) => name);
  throw new UsageError(
    `This project has several releases: ${names.join(', ')}.\n` +
      `Name the one that this is for:  --release ${shellWord(names[0] ?? '')}`,
  );
}
