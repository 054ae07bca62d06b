import Handlebars from 'handlebars';
import { asset, assetsUnder } from '../assets.ts';

export type View = Record<string, unknown>;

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

for (const name of templatesIn('partials')) {
  Handlebars.registerPartial(name, (view: View) => render(`partials/${name}`, view));
}

/** The text of a file of templates/. One that has no .hbs form is carried as it is. */
export function render(path: string, view: View): string {
  const precompiled = asset(`templates/${path}.hbs`);
  if (precompiled) return Handlebars.template(new Function(precompiled)())(view);
  const verbatim = asset(`templates/${path}`);
  if (verbatim === undefined) throw new Error(`There is no template ${path}`);
  return verbatim;
}

/** The paths of the files in a folder of templates, below that folder and without .hbs. */
export function templatesIn(folder: string): string[] {
  return assetsUnder(`templates/${folder}/`).map((path) => path.replace(/\.hbs$/, ''));
}
