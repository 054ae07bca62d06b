import { existsSync, mkdirSync, rmSync, statSync } from 'node:fs';
import { Refusal } from '../errors.ts';
import { entriesOf } from '../existing/folders.ts';
import type { ExistingProject } from '../existing/model.ts';
import { join, resolve } from '../paths.ts';
import type { Layout } from '../project/project.ts';
import { erlangString } from '../render/escape.ts';
import { run } from './programs.ts';
import { erlangList } from './recorder.ts';
import { moduleSources } from './sources.ts';

type Build = (project: ExistingProject, folder: string) => Promise<string[]>;

function ebinsIn(parent: string): string[] {
  return entriesOf(parent).map(({ name }) => join(parent, name, 'ebin'));
}

function ebinsOfProfile(base: string): string[] {
  return ['checkouts', 'lib'].flatMap((folder) => ebinsIn(join(base, 'default', folder)));
}

function ebinsInPlace({ root, applications }: ExistingProject): string[] {
  const own = [...applications().values()].map((appDir) => join(root, appDir, 'ebin'));
  return [...own, ...ebinsIn(join(root, 'deps'))];
}

async function compile(
  { root, name }: ExistingProject,
  command: string[],
  env: NodeJS.ProcessEnv = {},
): Promise<void> {
  const { succeeded, output } = await run({ command, cwd: root, env });
  if (succeeded) return;
  throw new Refusal(
    `${output}\n\nCannot write tests for ${name}, since it does not build. Nothing was written.\n` +
      'Correct what is named above, then run this again.',
  );
}

/** rebar3 misses a source that changed in the second of its last build, or that has an older time. */
function removeStaleBeams(project: ExistingProject, ebin: string): void {
  const second = (milliseconds: number): number => Math.floor(milliseconds / 1000);
  for (const [module, file] of moduleSources(project)) {
    const beam = join(ebin, `${module}.beam`);
    const built = statSync(beam, { throwIfNoEntry: false })?.mtimeMs;
    if (built && second(statSync(file).ctimeMs) >= second(built)) rmSync(beam);
  }
}

const withRebar3: Build = async (project) => {
  const { root, name, tree, compilerOptions } = project;
  const base = resolve(root, process.env.REBAR_BASE_DIR || (project.otherBuildDir ?? '_build'));
  removeStaleBeams(project, join(base, 'default/lib', name, 'ebin'));
  const wasLocked = tree.has('rebar.lock');
  try {
    await compile(project, [process.env.REBAR3 || 'rebar3', 'compile'], {
      REBAR_PROFILE: undefined,
      ...(compilerOptions.includes('no_debug_info') && { ERL_COMPILER_OPTIONS: '[debug_info]' }),
    });
  } finally {
    // A dry run or a refusal is to leave no new file among the owner's.
    if (!wasLocked) rmSync(join(root, 'rebar.lock'), { force: true });
  }
  return ebinsOfProfile(base);
};

const withOtp: Build = async (project) => {
  await compile(project, ['make', 'all']);
  return ebinsOfProfile(join(project.root, '_build'));
};

const withErlangMk: Build = async (project) => {
  await compile(project, ['make', 'deps', 'app']);
  return ebinsInPlace(project);
};

/** Its own ebin may hold beams that someone runs, so these go elsewhere, and with debug_info. */
const withoutTool: Build = async (project, folder) => {
  const beams = join(folder, 'beams');
  mkdirSync(beams);
  const paths = [beams, ...ebinsInPlace(project)];
  const files = erlangList([...moduleSources(project).values()].map(erlangString));
  const options = `[debug_info, {outdir, ${erlangString(beams)}}, {i, "include"}, {i, "src"}]`;
  // The entries of an Emakefile come first, so that their macros and folders count.
  const make = `
    Listed = case file:consult("Emakefile") of {ok, Terms} -> Terms; _ -> [] end,
    Ours = fun({Files, Own}) -> {Files, ${options} ++ proplists:delete(outdir, Own)};
              (Files) -> {Files, ${options}} end,
    Entries = lists:map(Ours, case Listed of [] -> ${files}; _ -> Listed end),
    halt(case make:all([{emake, Entries}]) of up_to_date -> 0; error -> 1 end).`;
  await compile(project, ['erl', '-noshell', '-pa', ...paths, '-eval', make]);
  return paths;
};

const BUILDS: Record<Layout, Build> = {
  rebar3: withRebar3,
  otp: withOtp,
  'erlang.mk': withErlangMk,
  bare: withoutTool,
};

/** Gives the folders of the project's beams and of its dependencies'. `folder` is for scratch. */
export async function buildProject(project: ExistingProject, folder: string): Promise<string[]> {
  return (await BUILDS[project.layout](project, folder)).filter(existsSync);
}
