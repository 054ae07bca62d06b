import type { Build, Setting, StartMode } from './choices.ts';

export type Layout = Build | 'erlang.mk' | 'bare';

export type Dependency = { app: string; spec: string } & (
  | { kind: 'otp' }
  | { kind: 'hex'; package: string; version?: string }
  | { kind: 'git'; url: string; ref: string }
  | { kind: 'path'; fromRoot: string }
);

/** An application that a release or a shell lists. */
export interface Goal {
  name: string;
  starts: boolean;
}

/** What an Erlang shell in the project starts with. */
export interface Shell {
  config: string | undefined;
  configIsMissing: boolean;
  applications: Goal[];
  /** The flags of erl that give the node its name and cookie. */
  nodeFlags: string[];
  /** Whether it has settings that only rebar3 can carry out. */
  needsRebar3: boolean;
}

/** What every piece may know of a project, whether it is new or was found on the disk. */
export interface Project {
  root: string;
  name: string;
  description: string;
  layout: Layout;
  /** Whether its Makefile or its start script is the plain one, which is its owner's. */
  isPlain: boolean;
  /** The application's folder below the root, ending in a slash, or '' for the root itself. */
  appDir: string;
  /** The folder for its modules, in the same form. */
  sourceDir: string;
  /** Whether the application has a `mod` entry, and so processes of its own. */
  supervised: boolean;
  optionalApps: string[];
  settings: Setting[];
  /** The compiler options that are plain atoms. */
  compilerOptions: string[];
  shell(): Shell;
  /** Whether its escript's arguments go to a main/1 of the user's, which may not know --help. */
  wrapsMain: boolean;
  has: Record<
    | 'binary'
    | 'config'
    | 'daemon'
    | 'escript'
    | 'format'
    | 'ioServer'
    | 'release'
    | 'systemd'
    | 'xrefChecks',
    boolean
  >;
}

/** The files that a forge gives a new repository, as far as a folder has them. */
export interface Clone {
  readme: string | undefined;
  license: { file: string; id: string | undefined } | undefined;
  gitignore: 'plain' | 'UTF-16' | undefined;
}

export interface NewProject extends Project {
  layout: Build;
  version: string;
  template: string;
  start: StartMode;
  /** The names of the further pieces that were asked for. */
  pieces: string[];
  dependencies: Dependency[];
  optionalDependencies: Dependency[];
  author: string;
  license: string | undefined;
  year: number;
  /** Where it is made of code that exists: the folders of that code, beside src/. */
  looseDirs: string[] | undefined;
  /** The files of a fresh clone that it is to leave as they are. */
  clone: Clone | undefined;
}
