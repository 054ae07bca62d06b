import type { Build, Setting, StartMode } from './choices.ts';

export type Layout = Build | 'erlang.mk' | 'bare';

export type Dependency = { app: string; spec: string } & (
  | { kind: 'otp' }
  | { kind: 'hex'; package: string; version?: string }
  | { kind: 'git'; url: string; ref: string }
  | { kind: 'path'; fromRoot: string }
);

/** What every piece may know of a project, whether it is new or was found on the disk. */
export interface Project {
  root: string;
  name: string;
  version: string;
  description: string;
  layout: Layout;
  /** The application's folder below the root, ending in a slash, or '' for the root itself. */
  appDir: string;
  /** Whether the application has a `mod` entry, and so processes of its own. */
  supervised: boolean;
  optionalApps: string[];
  settings: Setting[];
  releaseName: string;
  has: Record<'config' | 'daemon' | 'escript' | 'release' | 'systemd' | 'xrefChecks', boolean>;
}

export interface NewProject extends Project {
  layout: Build;
  template: string;
  start: StartMode;
  dependencies: Dependency[];
  optionalDependencies: Dependency[];
  author: string;
  license: string | undefined;
  year: number;
}

export interface ExistingProject extends Project {
  /** The `.app.src` or `.app` that was read, below the root. */
  appFile: string | undefined;
  /** The file that already holds a module of this name, below the root. */
  findModule(module: string): string | undefined;
  /** Where `sys.config` and `vm.args` lie, for those that are not in `config/`. */
  configElsewhere: Record<string, string>;
  /** Whether rebar.config describes an escript, ours or another. */
  buildsEscript: boolean;
  /** The targets of its Makefile, if it has one. */
  makeTargets: string[] | undefined;
  /** What its owner should know about how it was read. */
  warnings: string[];
}
