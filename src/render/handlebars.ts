import Handlebars from 'handlebars';
import { templates } from '#assets';

export type View = Record<string, unknown>;

const PARTIALS = 'partials/';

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

for (const path of Object.keys(templates).filter((other) => other.startsWith(PARTIALS))) {
  Handlebars.registerPartial(path.slice(PARTIALS.length), (view: View) => render(path, view));
}

export function render(path: string, view: View): string {
  const specification = templates[path];
  if (!specification) throw new Error(`There is no template ${path}`);
  return Handlebars.template(specification())(view);
}

/** The paths of the files in a folder of templates, below that folder. */
export function templatesIn(folder: string): string[] {
  return Object.keys(templates)
    .filter((path) => path.startsWith(`${folder}/`))
    .map((path) => path.slice(folder.length + 1));
}
