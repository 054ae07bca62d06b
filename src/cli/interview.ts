import { type Flags, OPTIONS } from '../options/options.ts';
import { startModesOf, TEMPLATES, type TemplateName } from '../pieces/catalogue.ts';
import { COMMON_DEPENDENCIES, namesOf, START_MODES } from '../project/choices.ts';
import type { NewProject } from '../project/project.ts';
import { askChoice, askText } from './prompts.ts';
import { paint, print, table } from './terminal.ts';

export const DEFAULT_NAME = 'my_app';

function dependencyMenu({ layout }: NewProject): string {
  const { otp, hex } = COMMON_DEPENDENCIES;
  const rows = [
    ...Object.entries(otp).map(([app, use]): [string, string] => [app, `OTP: ${use}`]),
    ...Object.entries(layout === 'otp' ? {} : hex).map(([app, use]): [string, string] => [
      app,
      `Hex: ${use}`,
    ]),
  ];
  const others = layout === 'otp' ? '../path' : 'jsx@3.1.0, git+URL#REF, ../path';
  return paint(
    'dim',
    `${table(rows)}\n  Type any of these or others (${others}), or Enter for none.`,
  );
}

/**
 * Asks the questions that no flag has answered. `build` makes the project from the answers so far,
 * which checks each of them as it is given.
 */
export async function interview(given: Flags, build: (flags: Flags) => NewProject): Promise<Flags> {
  const flags = { ...given };
  const templates = namesOf(TEMPLATES).filter((template) => {
    const fitsStart = !flags.start || startModesOf(template).some((mode) => mode === flags.start);
    return fitsStart && !(flags['optional-deps'] && TEMPLATES[template].onlyStart);
  });

  flags.name ??= await askText(OPTIONS.name.question, DEFAULT_NAME, (name) => build({ name }));
  build(flags);
  flags.template ??= await askChoice(
    OPTIONS.template.question,
    templates.map((template) => [template, TEMPLATES[template].summary]),
  );
  const project = build(flags);
  if (flags.deps === undefined) {
    print(dependencyMenu(project));
    flags.deps = await askText(OPTIONS.deps.question, '', (deps) => build({ ...flags, deps }));
  }
  const modes = startModesOf(project.template as TemplateName);
  if (modes.length > 1) {
    flags.start ??= await askChoice(
      OPTIONS.start.question,
      modes.map((mode) => [mode, START_MODES[mode].replace('NAME', project.name)]),
    );
  }
  return flags;
}
