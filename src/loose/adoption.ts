import type { NewProject } from '../project/project.ts';

/** What a folder of loose files is started by. */
export interface Entry {
  kind: 'application' | 'supervisor' | 'function' | 'main';
  module: string;
  name: string;
}

/** The application file that loose files came with. */
export interface OwnAppFile {
  path: string;
  text: string;
  name: string;
  version: string | undefined;
  /** The module under `mod`. */
  module: string | undefined;
  /** Every application that it lists, whether it starts, includes or only allows them. */
  listed: string[];
  /** The keys that no build does without, and that it lacks. */
  lacks: string[];
}

/** All that a new project takes over from the files that are in its folder already. */
export interface Adoption {
  /** The file of each module, by its name. */
  modules: Map<string, string>;
  /** The folders that hold them, beside src/. */
  sourceDirs: string[];
  entry: Entry | undefined;
  /** Why its start cannot be tried inside a test, if it cannot. */
  untestable: string | undefined;
  /** Whether the escript's own module is among them. */
  hasMain: boolean;
  /** Whether the build has to export a main/1, as escript did. */
  exportsAll: boolean;
  /** The words that its code may take for the name of a new file, each with its source. */
  fileNames: Map<string, string>;
  appFile: OwnAppFile | undefined;
  /** What that file would have to gain, in words. */
  additions: string[];
  /** The options of its Emakefile as source, if it has one. */
  emakeOptions: string[] | undefined;
  hasEbin: boolean;
  /** Its sys.config and vm.args, where it has them: their paths by their names. */
  config: Map<string, string>;
  /** What was found, as the rows of a table. */
  findings: [string, string][];
  notes: string[];
  /** What its owner has to act on. */
  warnings: string[];
}

/** A new project, with what it takes over if its template is `existing`. */
export type ChosenProject = NewProject & { adoption: Adoption | undefined };

export function entryText({ kind, module, name }: Entry): string {
  return `${module}:${name}/${{ application: 2, main: 1, supervisor: 0, function: 0 }[kind]}`;
}
