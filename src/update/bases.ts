import type { ExistingProject } from '../existing/model.ts';
import type { Choice, Choices } from '../project/written-for.ts';
import { type Template, templateOf, type View } from '../render/handlebars.ts';
import { variations } from './choices.ts';
import { distance, linesOf } from './lines.ts';
import type { EarlierRelease } from './releases/release.ts';

/** What a release would have written at a path, for any choices. */
export type Base = (choices: Choices) => string[];

function templateAt({ version }: EarlierRelease, name: string, path: string): Template | undefined {
  const named = path.replace(new RegExp(`(?<=/)${name}(?=(\\.\\w+)?$)`), 'NAME');
  return templateOf(`bases/${version}`, path) ?? templateOf(`bases/${version}`, named);
}

export function hadFile(release: EarlierRelease, project: ExistingProject, path: string): boolean {
  return templateAt(release, project.name, path) !== undefined;
}

/** `viewFor` gives what today's piece hands to its template for that path. */
export function baseOf(
  release: EarlierRelease,
  project: ExistingProject,
  path: string,
  viewFor: (choices: Choices) => View,
): Base | undefined {
  const template = templateAt(release, project.name, path);
  const view = (choices: Choices): View =>
    release.view?.(project, choices, () => viewFor(choices)) ?? viewFor(choices);
  return template && ((choices) => linesOf(template(view(choices))));
}

/** Changes one choice at a time, for as long as that brings the base nearer to the file. */
export function nearestChoices(
  project: ExistingProject,
  lines: string[],
  base: Base,
  likely: Choices,
  varies: Choice[],
): Choices {
  const tried = (choices: Choices) => {
    const written = base(choices);
    const apart = distance(lines, written);
    return { choices, apart, isAllThere: apart === lines.length - written.length };
  };
  let best = tried(likely);
  for (let turn = 0, inVain = 0; best.apart > 0 && inVain < varies.length; turn++) {
    const choice = varies[turn % varies.length] as Choice;
    inVain++;
    // Where the file has every line of the base, only a further part can explain the rest.
    if (best.isAllThere && best.choices[choice] !== false) continue;
    for (const other of variations(project, best.choices, choice).map(tried)) {
      if (other.apart < best.apart) [best, inVain] = [other, 1];
    }
  }
  return best.choices;
}
