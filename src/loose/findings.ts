import { compact } from '../compact.ts';
import { entriesOf } from '../existing/folders.ts';
import { join, parse } from '../paths.ts';
import type { Build } from '../project/choices.ts';
import { type Entry, entryText } from './adoption.ts';
import { few, type LooseCode, type LooseModule } from './code.ts';
import { entriesIn } from './entries.ts';
import { nearbyEscripts } from './escripts.ts';
import type { Needs } from './needs.ts';
import { fileOpenedBy, readsTerminal } from './reach.ts';

export const ROLES: Record<Entry['kind'], string> = {
  application: 'the application module',
  supervisor: 'the top supervisor',
  function: 'under a supervisor, until it is stopped',
  main: 'with the arguments of the escript',
};

function halts({ modules }: LooseCode, entry: Entry | undefined): boolean {
  const calls = entry?.kind === 'function' ? (modules.get(entry.module)?.calls ?? []) : [];
  return calls.some(
    ({ from, module, name }) =>
      from === `${entry?.name}/0` && ['erlang:halt', 'init:stop'].includes(`${module}:${name}`),
  );
}

/** Tests share one VM, in which they start the application again and again. */
export function untestable(
  code: LooseCode,
  entry: Entry | undefined,
  { selfStarted }: Needs,
): string | undefined {
  if (halts(code, entry)) return 'it may end the VM';
  if (readsTerminal(code, entry)) return 'it reads from the terminal';
  const file = fileOpenedBy(code, entry);
  if (file) return `it may open ${file}, and tests run in another folder`;
  const isRun = entry?.kind === 'function' && selfStarted.length > 0;
  return isRun ? `it starts ${selfStarted.join(' and ')}, which may be running there` : undefined;
}

/** Of the entry, or without one, of the function that would have been it. */
export function terminalWarnings(code: LooseCode, entry: Entry | undefined): string[] {
  const reader = (entry ? [entry] : (entriesIn(code)[0] ?? [])).find((one) =>
    readsTerminal(code, one),
  );
  if (!reader) return [];
  const what = `${entryText(reader)} reads from the terminal`;
  return [
    entry
      ? `${what}, and gets no input when it is started for you. Only a main/1 does.`
      : `${what}, so nothing starts it. In the shell of make start, type:  ${reader.module}:${reader.name}().`,
  ];
}

export function findings(
  code: LooseCode,
  entry: Entry | undefined,
  { started, selfStarted }: Needs,
): [string, string][] {
  const chosen = entry && entryText(entry);
  const others = entriesIn(code)
    .flat()
    .map(entryText)
    .filter((text) => text !== chosen);
  const rows: [string, string | undefined][] = [
    ['modules', few([...code.modules.keys()])],
    ['described by', code.appFile?.path],
    ['starts', entry ? `${chosen}, ${ROLES[entry.kind]}` : 'nothing; make start opens a shell'],
    ['not started', few(others)],
    ['calls OTP', started.join(', ')],
    ['starts itself', selfStarted.join(', ')],
  ];
  return rows.filter((row): row is [string, string] => Boolean(row[1]));
}

export function adoptionNotes(
  code: LooseCode,
  entry: Entry | undefined,
  strangers: string[],
  build: Build,
): string[] {
  const { tree, modules, leftOut, sourceDirs, grammars } = code;
  const all = [...modules.values()];
  const beside = ['src', ...sourceDirs].flatMap((dir) =>
    entriesOf(join(tree.root, dir)).map(({ name }) => join(dir, name)),
  );
  const unbuilt = grammars.all.filter((file) => !grammars[build].includes(file));
  const configs = beside.filter((file) => /^(?!sys\.config$)[^/]+\.config$/.test(file));
  const suites = all.filter(({ name }) => name.endsWith('_SUITE')).map(({ file }) => file);
  const doubtful = all.filter(({ doubt }) => doubt);
  const withArguments = code.runLines.filter(
    (line) => line.hasArguments && modules.has(line.module),
  );
  const bare = all.flatMap(({ name, exports }) =>
    [...exports].filter((id) => /^\w+\/0$/.test(id)).map((id) => `${name}:${id.slice(0, -2)}`),
  );
  // What calls the entry, and is called by nothing, may be the real program.
  const calls = (from: LooseModule, to: string | undefined): boolean =>
    from.name !== to && from.calls.some(({ module }) => module === to);
  const isAboveEntry = (one: LooseModule): boolean =>
    entry?.kind === 'function' &&
    calls(one, entry.module) &&
    !all.some((other) => calls(other, one.name));
  const starters = all
    .filter((one) => one.exports.has('start/1') && (!entry || isAboveEntry(one)))
    .map(({ name }) => name);
  const missing = strangers.filter(
    (name) => !grammars.all.some((file) => parse(file).name === name),
  );
  const scripts = nearbyEscripts(tree);
  return compact(
    ...tree.warnings,
    scripts.length > 0 && `The build leaves these escripts as they are: ${few(scripts)}.`,
    ...doubtful
      .slice(0, 5)
      .map(({ file, doubt }) => `Cannot tell all that ${file} exports: ${doubt}.`),
    doubtful.length > 5 && `The same holds for ${few(doubtful.slice(5).map(({ file }) => file))}.`,
    ...withArguments
      .slice(0, 3)
      .map(
        ({ place, module, name }) =>
          `${place} gives arguments to ${module}:${name}. To start that, export a ${name}/0 that passes them.`,
      ),
    withArguments.length === 0 &&
      starters.length > 0 &&
      `The start/1 of ${few(starters)} needs arguments. To start it, export a start/0 that passes them.`,
    !entry &&
      bare.length > 0 &&
      terminalWarnings(code, entry).length === 0 &&
      `--run could start any of these, as erl -s does: ${few(bare)}.`,
    missing.length > 0 &&
      `Called, but neither here nor in OTP: ${few(missing)}. ` +
        'For a library:  create-erlang-app add dep SPEC',
    leftOut.length > 0 &&
      `The build does not compile ${few(leftOut)}: it follows ${code.emakeOptions ? 'the Emakefile' : 'the folder itself and src/'}.`,
    unbuilt.length > 0 &&
      `The build does not compile ${few(unbuilt)}: ` +
        (build === 'otp'
          ? 'name such a grammar in the Emakefile.'
          : 'move such a grammar into src/.'),
    suites.length > 0 && `make test runs the suites in test/, and so not ${few(suites)}.`,
    configs.length > 0 &&
      `The node's settings are in config/sys.config, and not in ${few(configs)}.`,
    entry && halts(code, entry) && `${entryText(entry)} may end the VM, and with it the daemon.`,
  );
}
