import Handlebars from 'handlebars';
import { asset, assetsUnder } from '../assets.ts';
import type { ExistingProject } from '../existing/model.ts';
import type { View } from '../render/handlebars.ts';
import { type Choice, type Choices, variations } from './choices.ts';
import { distance, linesOf } from './lines.ts';
import type { EarlierRelease } from './releases/release.ts';

type Template = (view: View) => string;

/** What a release would have written at a path, for any choices. */
export type Base = (choices: Choices) => string[];

const templates = new Map<string, Template | undefined>();

function templateOf(version: string, path: string): Template | undefined {
  const name = `bases/${version}/${path}`;
  if (!templates.has(name)) templates.set(name, load(version, name));
  return templates.get(name);
}

function load(version: string, name: string): Template | undefined {
  const precompiled = asset(`${name}.hbs`);
  if (!precompiled) {
    const verbatim = asset(name);
    return verbatim === undefined ? undefined : () => verbatim;
  }
  const partials = Object.fromEntries(
    assetsUnder(`bases/${version}/partials/`)
      .map((file) => file.replace(/\.hbs$/, ''))
      .map((partial) => [
        partial,
        (view: View) => templateOf(version, `partials/${partial}`)?.(view) ?? '',
      ]),
  );
  const template = Handlebars.template(new Function(precompiled)());
  return (view) => template(view, { partials });
}

/** `view` is the one that today's piece has for that path. */
export function baseOf(
  release: EarlierRelease,
  project: ExistingProject,
  { path, view }: { path: string; view?: View },
): Base | undefined {
  const named = path.replace(new RegExp(`(?<=/)${project.name}(?=(\\.\\w+)?$)`), 'NAME');
  const template = templateOf(release.version, path) ?? templateOf(release.version, named);
  return (
    template && ((choices) => linesOf(template({ ...view, ...release.view?.(project, choices) })))
  );
}

/** Changes one choice at a time, for as long as that brings the base nearer to the file. */
export function nearestChoices(
  project: ExistingProject,
  lines: string[],
  base: Base,
  likely: Choices,
  varies: Choice[],
): Choices {
  let best = { choices: likely, apart: distance(lines, base(likely)) };
  for (let before = Infinity; best.apart < before; ) {
    before = best.apart;
    for (const choice of varies) {
      if (best.apart === 0) return best.choices;
      for (const choices of variations(project, best.choices, choice)) {
        const apart = distance(lines, base(choices));
        if (apart < best.apart) best = { choices, apart };
      }
    }
  }
  return best.choices;
}
