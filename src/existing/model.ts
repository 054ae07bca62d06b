import type { Project } from '../project/project.ts';
import type { EscriptBuild } from './escript.ts';
import type { ConfigFile, Release, Relx } from './relx.ts';
import type { OtpRange, Tests } from './settings.ts';
import type { SourceModule } from './source/module.ts';
import type { Surrounding } from './surroundings.ts';
import type { Tree } from './tree.ts';
import type { Version } from './version.ts';

/**
 * An application of a project on the disk, and all that a piece may know of that project. What is
 * a function reads further files, which most pieces have no use for.
 */
export interface ExistingProject extends Project {
  tree: Tree;
  /** The file of plain terms that describes the application, below the root. */
  appFile: string | undefined;
  appVersion: Version;
  /** Whether its beams lie in its own ebin/, and no build has made a _build. */
  isBuiltInPlace: boolean;
  /** Where rebar3 builds, if not in _build. */
  otherBuildDir: string | undefined;
  /** Whose bin/NAME is: our launcher, our script of 1.0.0 or of 1.1.0, a plain one, or the user's. */
  script: 'current' | 'first' | 'second' | 'plain' | 'theirs' | undefined;

  relx: Relx;
  /** Each release once, as production builds it. */
  releases: Release[];
  /** The one of them that was chosen, for the pieces that need one. */
  release: Release | undefined;
  /** A script that may describe releases which cannot be seen without running it. */
  releaseScript: string | undefined;
  starts(release: Release): boolean;
  /** The relups, and the plugins for them and for appups. */
  upgradeParts(): string[];
  /** The plugins that make a release's configuration. */
  configPlugins: string[];

  /** The configuration that a developer runs it with, wherever that lies. */
  localConfig: Record<ConfigFile, string | undefined>;
  /** The Dockerfiles, units and scripts that build or run it. */
  surroundings(): Surrounding[];
  tests(): Tests;
  /** What the root alone asks for; `otpRange` asks every application too. */
  minimumOtp: number | undefined;
  otpRange(): OtpRange;

  escript: EscriptBuild | undefined;
  /** The settings of an escript that are not ours. */
  escriptSettings: string[];
  /** Whether rebar.config says which files erlfmt takes, or how. */
  configuresErlfmt: boolean;
  /** The targets of its Makefile, if it has one. */
  makeTargets: string[] | undefined;
  /** The flags that its Makefile gives to rebar3's eunit and ct. */
  makeTestFlags(): string[];
  /** The file that already holds a module of this name, below the root. */
  findModule(module: string): string | undefined;
  /** Reads one of the application's own modules. */
  source(module: string): SourceModule | undefined;
  moduleNames(): string[];
  /** What rebar.config lists under `deps`. */
  dependencies: string[];
  /** This application, and those that it starts as far as the project's files tell. */
  startedApplications(): Set<string>;
  /** The application files of this application, and of the project's others that it starts. */
  startedAppFiles(): string[];
  /** Whether Cowboy is among what any of its applications needs, also by way of a library. */
  usesCowboy(): boolean;
  /** The patterns of the folders in which the build looks for applications. */
  appPatterns: string[];
  /** The module under `mod`. */
  appModule: string | undefined;
  /** The folder of each of the project's applications, by its name. */
  applications(): Map<string, string>;
  /** The folder for further applications, unless the build looks in none. */
  appsDir: string | undefined;
}
