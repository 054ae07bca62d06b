import { oneOf, Refusal } from '../errors.ts';
import { basename, dirname, join, relative } from '../paths.ts';
import type { Layout } from '../project/project.ts';
import { itemsOf, lookup, textOf, textsOf } from '../terms/term.ts';
import {
  type Application,
  applicationFileIn,
  applicationFromMakefile,
  nameOfFile,
  readApplication,
} from './application.ts';
import { Makefile } from './makefile.ts';
import { RebarConfig } from './profiles.ts';
import { type Release, Relx } from './relx.ts';
import { Tree, tidy } from './tree.ts';
import { expand, matches } from './wildcard.ts';

function asAppDir(path: string): string {
  return path === '.' ? '' : `${path}/`;
}

function sourceDirsOf(rebar: RebarConfig): string[] {
  const listed = [
    ...rebar.list('src_dirs'),
    ...itemsOf(lookup(rebar.list('erl_opts'), 'src_dirs')),
  ];
  return listed.flatMap((dir) => textOf(dir) ?? textOf(itemsOf(dir)[0]) ?? []).map(tidy);
}

/** A project as a whole: its build files, and the applications and releases that they name. */
export class Workspace {
  readonly tree: Tree;
  readonly makefile: Makefile | undefined;
  readonly rebar: RebarConfig;
  readonly relx: Relx;
  private readonly usesErlangMk: boolean;
  readonly appPatterns: string[];

  constructor(readonly root: string) {
    this.tree = new Tree(root);
    const makefile = this.tree.text('Makefile');
    this.makefile = makefile === undefined ? undefined : new Makefile(makefile);
    // erlang.mk can write a rebar.config for its users, so it is asked about first.
    this.usesErlangMk = this.tree.has('erlang.mk') || (this.makefile?.includesErlangMk() ?? false);
    this.rebar = new RebarConfig(this.usesErlangMk ? [] : this.tree.consult('rebar.config'));
    this.relx = new Relx(this.tree, this.rebar, this.tree.consult('relx.config'));

    const named = this.rebar.get('project_app_dirs');
    const appsDir = this.makefile?.variable('APPS_DIR')?.replace(/^\$\(CURDIR\)\//, '');
    const usual = [
      'apps/*',
      'lib/*',
      '.',
      ...(this.usesErlangMk && appsDir ? [`${appsDir}/*`] : []),
    ];
    this.appPatterns = named ? textsOf(named) : usual;
  }

  layoutFor(appFile: string | undefined): Layout {
    const { tree } = this;
    if (this.usesErlangMk) return 'erlang.mk';
    if (tree.has('rebar.config') || tree.has('rebar.config.script')) return 'rebar3';
    if (tree.has('Emakefile') && tree.has('scripts/compile.escript')) return 'otp';
    return this.isBuiltInPlace(appFile) || tree.has('Emakefile') ? 'bare' : 'rebar3';
  }

  isBuiltInPlace(appFile: string | undefined): boolean {
    return this.tree.has(appFile?.replace(/src\/(.*)\.src(\.script)?$/, 'ebin/$1') ?? 'ebin');
  }

  /** Whether the build looks for an application in this folder. */
  builds(folder: string): boolean {
    return this.appPatterns.some((pattern) => matches(pattern, folder));
  }

  /** Every folder that may hold an application, written as `Project.appDir` is. */
  appDirs(): string[] {
    const folders = this.appPatterns.flatMap((pattern) => expand(this.root, pattern));
    return [...new Set(folders.map(asAppDir))].sort();
  }

  /** The rebar.config that an application of an umbrella has for itself. */
  ownConfig(appDir: string): RebarConfig {
    const counts = appDir !== '' && !this.usesErlangMk;
    return new RebarConfig(counts ? this.tree.consult(`${appDir}rebar.config`) : []);
  }

  /** The folders of an application's sources, below its own. */
  sourceDirs(appDir: string): string[] {
    const all = [...sourceDirsOf(this.ownConfig(appDir)), ...sourceDirsOf(this.rebar)];
    return all.length > 0 ? [...new Set(all)] : ['src'];
  }

  /** Below the root. */
  appFileIn(appDir: string): string | undefined {
    const sourceDirs = new Set([...this.sourceDirs(appDir), 'src']);
    const file = applicationFileIn(join(this.root, appDir), [...sourceDirs]);
    return file && appDir + file;
  }

  private nameIn(appDir: string): string | undefined {
    const file = this.appFileIn(appDir);
    if (file) return nameOfFile(file);
    return this.usesErlangMk ? applicationFromMakefile(this.tree, appDir)?.name : undefined;
  }

  /** The folder of each application, by its name. */
  applications(): Map<string, string> {
    const named = this.appDirs().map((appDir) => [this.nameIn(appDir) ?? '', appDir] as const);
    return new Map(named.filter(([name]) => name !== ''));
  }

  application(appDir: string): Application {
    const file = this.appFileIn(appDir);
    const found = file
      ? readApplication(this.tree, file)
      : applicationFromMakefile(this.tree, appDir);
    if (found) return found;
    throw new Refusal(
      `There is no application in ${this.root}: no src/NAME.app.src or ebin/NAME.app in any ` +
        `of ${this.appPatterns.join(', ')}\nAdd the application file, then run this again.`,
    );
  }

  appDirOf(app: string): string {
    // The usual place is tried first, which spares a look at every application of an umbrella.
    const usual = this.appPatterns
      .map((pattern) => pattern.replace(/\*$/, () => app))
      .find((folder) => /^[\w-]+$/.test(app) && this.tree.has(`${folder}/src/${app}.app.src`));
    if (usual) return asAppDir(tidy(usual));
    const applications = this.applications();
    if (applications.size === 0) return '';
    return applications.get(oneOf('application', app, [...applications.keys()])) ?? '';
  }

  /** The application that a folder lies in. */
  appDirAround(folder: string): string | undefined {
    for (let path = relative(this.root, folder) || '.'; ; path = dirname(path)) {
      const appDir = asAppDir(path);
      // The root of an erlang.mk umbrella has a PROJECT too, but no code.
      const hasCode = this.appFileIn(appDir) || this.tree.has(`${appDir}src`);
      if (this.builds(path) && hasCode && this.nameIn(appDir)) return appDir;
      if (path === '.') return undefined;
    }
  }

  /** Each release once, as production builds it or else as the first profile that has it. */
  releases(): Release[] {
    const builds = this.relx.builds();
    return builds.filter(({ name }, at) => builds.findIndex((other) => other.name === name) === at);
  }

  /** The project's applications that a release starts, directly or as a need of another. */
  startedBy({ applications: goals }: Pick<Release, 'applications'>): Set<string> {
    const folders = this.applications();
    const started = new Set(goals.filter(({ starts }) => starts).map(({ name }) => name));
    for (const name of started) {
      const appDir = folders.get(name);
      const needs = appDir === undefined ? [] : this.application(appDir).needs;
      for (const need of needs) if (!goals.some((goal) => goal.name === need)) started.add(need);
    }
    return new Set([...started].filter((name) => folders.has(name)));
  }

  /** The applications and their folders, the one that the project is most likely about first. */
  likelyApplications(): [string, string][] {
    const releases = this.releases();
    const started = new Set(releases.flatMap((release) => [...this.startedBy(release)]));
    const all = [...this.applications()];
    const read = new Map(all.map(([name, appDir]) => [name, this.application(appDir)]));
    const needed = new Set([...read.values()].flatMap(({ needs }) => needs));
    const inShell = itemsOf(lookup(this.rebar.list('shell'), 'apps'));
    const score = ([name]: [string, string]): string =>
      [
        started.has(name),
        started.has(name) && read.get(name)?.supervised === true,
        releases.some((release) => release.name === name),
        inShell.some((app) => app.kind === 'atom' && app.name === name),
        basename(this.root) === name,
        read.get(name)?.supervised,
        !needed.has(name),
      ]
        .map(Number)
        .join('');
    return all.sort((a, b) => Number(score(b)) - Number(score(a)));
  }
}
