import { nearest, quote, Refusal, UsageError } from '../errors.ts';
import { hasBehaviour } from '../existing/source/behaviour.ts';
import { childrenOf } from '../existing/source/children.ts';
import { type Entry, entryText } from './adoption.ts';
import { few, type LooseCode, type LooseModule } from './code.ts';

/** The functions that a program is usually started by, the likeliest first. */
const USUAL = ['start/0', 'main/1', 'main/0', 'run/0', 'start_link/0'];

function isTopOfTree(module: LooseModule, name: string): boolean {
  return (
    hasBehaviour(module, 'supervisor') &&
    name === 'start_link' &&
    module.exports.has('start_link/0') &&
    module.calls.some(
      ({ from, module: called }) => from === 'start_link/0' && called === 'supervisor',
    )
  );
}

function isApplication(module: LooseModule): boolean {
  return hasBehaviour(module, 'application') && module.exports.has('start/2');
}

const DRIVER = /^test|^(prop|bench|benchmark)(_|\d*$)|_(tests?|tester|props?|bench|eqc)\d*$/;

/** A module that tries the others out. Where there are no others, it is the program. */
export function isDriver({ modules }: LooseCode, name: string): boolean {
  return DRIVER.test(name) && [...modules.keys()].some((other) => !DRIVER.test(other));
}

/** `escript FILE` runs a main/1 that is not exported. With an Emakefile, the options are not ours. */
export function hidesMain({ emakeOptions }: LooseCode, module: LooseModule | undefined): boolean {
  return !emakeOptions && !!module?.functions.has('main/1') && !module.exports.has('main/1');
}

/** What could be started, in groups of equally likely ones, the likeliest group first. */
export function entriesIn(code: LooseCode): Entry[][] {
  const { modules, appFile, runLines } = code;
  const runnable = [...modules.values()].filter(({ name }) => !/_(tests|SUITE)$/.test(name));
  const all = runnable.filter(({ name }) => !isDriver(code, name));
  const drivers = runnable.filter(({ name }) => isDriver(code, name));
  const children = new Set(
    all
      .filter((module) => hasBehaviour(module, 'supervisor'))
      .flatMap((module) => [...childrenOf(module)].filter((child) => child !== module.name)),
  );
  const called = new Set(
    all.flatMap(({ name, calls }) =>
      calls.map(({ module }) => module).filter((one) => one !== name),
    ),
  );
  const roots = all
    .filter(({ name }) => !children.has(name))
    .sort((a, b) => Number(called.has(a.name)) - Number(called.has(b.name)));
  const tops = new Set(roots.filter((module) => isTopOfTree(module, 'start_link')));
  const entry = (kind: Entry['kind'], name: string) => (module: { name: string }) => ({
    kind,
    module: module.name,
    name,
  });
  const applications = appFile?.module ? [{ name: appFile.module }] : all.filter(isApplication);
  const usual = (some: LooseModule[]): Entry[][] =>
    USUAL.map((id) =>
      some
        .filter((module) => module.exports.has(id) && !(id === 'start_link/0' && tops.has(module)))
        .map(entry(id === 'main/1' ? 'main' : 'function', id.slice(0, -2))),
    );
  const inScripts = runLines
    .filter((line) => !line.hasArguments && !isDriver(code, line.module))
    .filter(({ module, name }) => modules.get(module)?.exports.has(`${name}/0`))
    .filter(({ name }) => !/^(stop|halt|test)/.test(name))
    .map(({ module, name }) => entry('function', name)({ name: module }));
  const groups: Entry[][] = [
    applications.map(entry('application', 'start')),
    [...tops].map(entry('supervisor', 'start_link')),
    inScripts,
    ...usual(roots),
    roots.filter((module) => hidesMain(code, module)).map(entry('main', 'main')),
    usual(drivers).flat(),
  ];
  const seen = new Set<string>();
  const isNew = (one: Entry): boolean => seen.size < seen.add(entryText(one)).size;
  return groups.map((group) => group.filter(isNew)).filter((group) => group.length > 0);
}

function refuseUnexported(module: LooseModule, name: string, typed: string): never {
  const arities = [...module.exports].filter((id) => id.slice(0, id.lastIndexOf('/')) === name);
  const usable = [...module.exports].filter((id) => id.endsWith('/0') || id === 'main/1');
  const hidden = [`${name}/0`, ...(name === 'main' ? ['main/1'] : [])].find((id) =>
    module.functions.has(id),
  );
  let [problem, wayOut] = [
    `${module.file} exports no ${name}`,
    'Export a function without arguments.',
  ];
  if (hidden && !module.exports.has(hidden)) {
    [problem, wayOut] = [`${module.file} does not export ${hidden}`, `Add:  -export([${hidden}]).`];
  } else if (arities.length > 0) {
    problem = `${module.file} exports ${arities.join(' and ')}, and its arguments are not known`;
    wayOut = `Export a ${name}/0 that calls it with them.`;
  } else if (usable.length > 0) {
    wayOut = `It exports, to choose from: ${few(usable)}`;
  }
  throw new Refusal(`Cannot run ${quote(typed)}: ${problem}.\n${wayOut}`);
}

/** The entry that `--run` names. `wantsMain` decides where a module has main/0 and main/1. */
export function entryNamed(code: LooseCode, typed: string, wantsMain: boolean): Entry {
  const { modules } = code;
  const [, moduleName = '', name = '', arity] =
    /^'?([^:']+)'?:'?([^:'/()]+)'?(?:\/(\d+)|\(\)\.?)?$/.exec(typed.trim()) ?? [];
  if (!name) {
    throw new UsageError(
      `--run takes a module and a function, but got ${quote(typed)}.\nGive it as:  --run shop:start`,
    );
  }
  const module = modules.get(moduleName);
  if (!module) {
    throw new Refusal(
      `Cannot run ${quote(typed)}: there is no module ${quote(moduleName)} here.\n` +
        `Did you mean:  --run ${nearest(moduleName, [...modules.keys()])}:${name}`,
    );
  }
  const has = (count: number): boolean =>
    module.exports.has(`${name}/${count}`) && Number(arity ?? count) === count;
  const entry = (kind: Entry['kind']): Entry => ({ kind, module: moduleName, name });
  if (name === 'start' && has(2) && isApplication(module) && !has(0)) return entry('application');
  if (name === 'main' && has(1) && (wantsMain || !has(0))) return entry('main');
  if (has(0)) return entry(isTopOfTree(module, name) ? 'supervisor' : 'function');
  if (name === 'main' && arity !== '0' && hidesMain(code, module)) return entry('main');
  // What cannot be told here is taken on trust, and a note says so.
  if (module.doubt) return entry(name === 'main' && arity !== '0' ? 'main' : 'function');
  return refuseUnexported(module, name, typed);
}
