import Handlebars from 'handlebars';
import { asset, assetsUnder } from '../assets.ts';

export type View = Record<string, unknown>;
export type Template = (view: View) => string;

// Strict mode does not look at the argument of #if, so a misspelt one would pass for false.
for (const [name, wanted] of [
  ['if', true],
  ['unless', false],
] as const) {
  Handlebars.registerHelper(
    name,
    function (this: View, value: unknown, options: Handlebars.HelperOptions): string {
      if (value === undefined) throw new Error(`#${name} in a template names no value of its view`);
      const holds = Array.isArray(value) ? value.length > 0 : Boolean(value);
      return holds === wanted ? options.fn(this) : options.inverse(this);
    },
  );
}

const loaded = new Map<string, Template | undefined>();
const partials: Record<string, Record<string, Template>> = {};

/** A file below `top`, with the partials that are there. One that has no .hbs form is carried as it is. */
export function templateOf(top: string, path: string): Template | undefined {
  const name = `${top}/${path}`;
  if (!loaded.has(name)) loaded.set(name, load(top, name));
  return loaded.get(name);
}

function load(top: string, name: string): Template | undefined {
  const precompiled = asset(`${name}.hbs`);
  if (!precompiled) {
    const verbatim = asset(name);
    return verbatim === undefined ? undefined : () => verbatim;
  }
  const template = Handlebars.template(new Function(precompiled)());
  return (view) => template(view, { partials: partialsOf(top) });
}

function partialsOf(top: string): Record<string, Template> {
  partials[top] ??= Object.fromEntries(
    templatesIn('partials', top).map((name) => [
      name,
      (view: View) => render(`partials/${name}`, view, top),
    ]),
  );
  return partials[top];
}

export function render(path: string, view: View, top = 'templates'): string {
  const template = templateOf(top, path);
  if (!template) throw new Error(`There is no template ${path}`);
  return template(view);
}

/** The paths of the files in a folder of templates, below that folder and without .hbs. */
export function templatesIn(folder: string, top = 'templates'): string[] {
  return assetsUnder(`${top}/${folder}/`).map((path) => path.replace(/\.hbs$/, ''));
}
