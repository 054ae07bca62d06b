import { startModesOf, TEMPLATES, type TemplateName } from '../../catalogue/catalogue.ts';
import { candidatesFor, modesWithoutProcesses, NOTHING, runValue } from '../../loose/adopt.ts';
import type { ChosenProject } from '../../loose/adoption.ts';
import type { LooseCode } from '../../loose/code.ts';
import { ROLES } from '../../loose/findings.ts';
import { type Flags, OPTIONS } from '../../options/options.ts';
import { plainMisfit } from '../../options/plain.ts';
import { namesOf, PROJECT_KINDS, START_MODES } from '../../project/choices.ts';
import { isOwnTemplate, ownTemplateChoices } from '../commands/own-template.ts';
import { askDependencies } from './dependency-question.ts';
import { askChoice, askText } from './prompts.ts';

export const DEFAULT_NAME = 'my_app';
const QUESTIONS = ['name', 'template', 'deps', 'start'] as const;

/** `existing` is offered only where there is code for it, and there it comes first. */
export function askTemplate(flags: Flags, isLoose: boolean): Promise<string> {
  const fitting = namesOf(TEMPLATES).filter((template) => {
    const fitsStart = !flags.start || startModesOf(template).some((mode) => mode === flags.start);
    return (
      template !== 'existing' &&
      fitsStart &&
      !(flags.plain && plainMisfit(template, flags)) &&
      !(flags['optional-deps'] && TEMPLATES[template].onlyStart)
    );
  });
  const templates: TemplateName[] = isLoose && !flags.plain ? ['existing', ...fitting] : fitting;
  return askChoice(OPTIONS.template.question, [
    ...templates.map((template): [string, string] => [template, TEMPLATES[template].summary]),
    ...ownTemplateChoices(flags),
  ]);
}

/** One application module settles it, and so does one candidate. */
async function askRun(code: LooseCode, { start }: Flags): Promise<string | undefined> {
  const groups = candidatesFor(code, start);
  const [likely = []] = groups;
  const isSettled = likely.length === 1 && likely[0]?.kind === 'application';
  if (isSettled || groups.flat().length <= 1) return undefined;
  return askChoice(OPTIONS.run.question, [
    ...groups.flat().map((entry): [string, string] => [runValue(entry), ROLES[entry.kind]]),
    [NOTHING, 'a library, which make start opens a shell on'],
  ]);
}

/**
 * Asks the questions that no flag has answered. `build` makes the project from the answers so far,
 * which checks each of them as it is given. `code` is what the template `existing` takes over.
 */
export async function interview(
  given: Flags,
  build: (flags: Flags) => ChosenProject,
  code?: LooseCode,
): Promise<Flags> {
  const flags = { ...given };
  if (code) {
    flags.template ??= 'existing';
    flags.run ??= await askRun(code, flags);
  }
  flags.name ??= await askText(OPTIONS.name.question, DEFAULT_NAME, (name) => build({ name }));
  build(flags);
  flags.template ??= await askTemplate(flags, false);
  if (isOwnTemplate(flags.template)) return flags;
  const project = build(flags);
  flags.deps ??= await askDependencies(project.layout, (deps) => build({ ...flags, deps }));
  const template = project.template as TemplateName;
  const modes = (
    (project.adoption && modesWithoutProcesses(project.adoption.entry)) ??
    startModesOf(template)
  ).filter((start) => !(flags.plain && plainMisfit(template, { start })));
  if (modes.length > 1) {
    flags.start ??= await askChoice(
      OPTIONS.start.question,
      modes.map((mode) => [mode, START_MODES[mode].replace('NAME', project.name)]),
    );
  }
  // A command line that answered every question has always given the full project, unasked.
  const hasAsked = QUESTIONS.some((name) => flags[name] !== given[name]);
  if (hasAsked && !flags.plain && !plainMisfit(template, flags)) {
    const kind = await askChoice(OPTIONS.plain.question, Object.entries(PROJECT_KINDS));
    if (kind === 'plain') flags.plain = true;
  }
  return flags;
}
