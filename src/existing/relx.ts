import type { Goal } from '../project/project.ts';
import { parseTerms } from '../terms/parse.ts';
import { itemsOf, keyOf, lookup, type Term, textOf, wordOf } from '../terms/term.ts';
import { type Overlay, overlaysOf } from './overlay.ts';
import { RebarConfig } from './profiles.ts';
import { type Tree, tidy } from './tree.ts';
import { type Version, versionOf } from './version.ts';

export const CONFIG_FILES = ['sys.config', 'vm.args'] as const;
export type ConfigFile = (typeof CONFIG_FILES)[number];

/** How relx comes by one of the two configuration files. */
export interface ConfigSource {
  /** The file of the project that it ships, if any. */
  path: string | undefined;
  /** Whether its variables are filled in at each start. */
  isSrc: boolean;
  /** Whether no setting decides, so that relx takes whatever appears in config/. */
  byDefault: boolean;
}

/** A release as one profile builds it. */
export interface Release {
  name: string;
  version: Version;
  profile: string;
  /** Where its settings are written: in relx.config, or in that profile of rebar.config. */
  home: 'relx.config' | { profile: string };
  applications: Goal[];
  config: Record<ConfigFile, ConfigSource>;
  /** In the order in which relx carries them out. */
  overlays: Overlay[];
  /** Those of all releases, which alone decide what its tarball takes from outside bin/. */
  sharedOverlays: Overlay[];
  includesErts: boolean;
  /** The folder that holds the release's own. */
  outputDir: string;
  /** The settings that only relx's script acts on. */
  scriptSettings: string[];
  /** Whether it asks for scripts for certain systems, such as Windows. */
  choosesScripts: boolean;
}

const SCRIPT_SETTINGS = ['extended_start_script_hooks', 'extended_start_script_extensions'];

export function goalsOf(list: Term | undefined): Goal[] {
  return itemsOf(list).flatMap((goal) => {
    const name = keyOf(goal);
    const types = itemsOf(goal).slice(1).map(keyOf);
    return name ? { name, starts: !types.includes('load') && !types.includes('none') } : [];
  });
}

function includesErts(entries: Term[], profile: string): boolean {
  const after = (before: boolean, entry: Term): boolean => {
    const [key, value] = itemsOf(entry).map(wordOf);
    if (key === 'include_erts') return value !== 'false';
    if (key === 'mode') return value === 'prod';
    return key === 'dev_mode' && value === 'true' ? false : before;
  };
  return entries.reduce(after, profile === 'prod');
}

function configSource(tree: Tree, latestFirst: Term[], file: ConfigFile): ConfigSource {
  const key = file.replace('.', '_');
  const [plain, src] = [key, `${key}_src`].map((one) => lookup(latestFirst, one));
  const named = textOf(src) ?? textOf(plain);
  if (named) return { path: tidy(named), isSrc: textOf(src) !== undefined, byDefault: false };
  if (keyOf(plain) === 'false') return { path: undefined, isSrc: false, byDefault: false };
  const isSrc = keyOf(src) !== 'false' && tree.hasFile(`config/${file}.src`);
  const path = `config/${file}${isSrc ? '.src' : ''}`;
  return { path: tree.hasFile(path) ? path : undefined, isSrc, byDefault: true };
}

interface Declaration {
  name: string;
  version: Version;
  applications: Goal[];
  own: Term[];
}

function isNewer(one: Version, other: Version): boolean {
  if (one.kind !== 'literal' || other.kind !== 'literal') return false;
  return one.text !== other.text && one.text.localeCompare(other.text, 'en', { numeric: true }) > 0;
}

/** Of each name the newest version, which is the one that relx builds. */
function declarations(entries: Term[]): Declaration[] {
  const found = new Map<string, Declaration>();
  for (const entry of entries.filter((term) => keyOf(term) === 'release')) {
    const [, id, ...rest] = itemsOf(entry);
    const [, versionTerm, extension] = itemsOf(id);
    const name = wordOf(itemsOf(id)[0]);
    if (!name) continue;
    const [goals, own] = rest.filter((term) => keyOf(term) !== 'erts');
    const inherited = found.get(keyOf(itemsOf(extension)[1]) ?? '')?.applications ?? [];
    const byName = new Map([...inherited, ...goalsOf(goals)].map((goal) => [goal.name, goal]));
    const version = versionOf(versionTerm);
    const earlier = found.get(name);
    if (earlier && isNewer(earlier.version, version)) continue;
    found.set(name, { name, version, applications: [...byName.values()], own: itemsOf(own) });
  }
  return [...found.values()];
}

/** What rebar.config and relx.config say about releases. */
export class Relx {
  constructor(
    private readonly tree: Tree,
    private readonly rebar: RebarConfig,
    private readonly relxConfig: Term[],
  ) {}

  /** The same project, once one of the two files reads otherwise. */
  afterEdit(file: string, text: string): Relx {
    const terms = parseTerms(text, file);
    return file === 'relx.config'
      ? new Relx(this.tree, this.rebar, terms)
      : new Relx(this.tree, new RebarConfig(terms), this.relxConfig);
  }

  /** Any entry under `relx` hides all of relx.config. */
  private entries(profile: string): Term[] {
    const entries = this.rebar.list('relx', profile);
    return entries.length > 0 ? entries : this.relxConfig;
  }

  private home(profile: string): Release['home'] {
    if (this.rebar.list('relx').length > 0) return { profile: 'default' };
    return this.rebar.list('relx', profile).length > 0 ? { profile } : 'relx.config';
  }

  private resolve(profile: string, { own, ...declared }: Declaration): Release {
    const shared = this.entries(profile);
    const entries = [...shared, ...own];
    const latestFirst = entries.toReversed();
    const sharedOverlay = shared
      .filter((entry) => keyOf(entry) === 'overlay')
      .reverse()
      .flatMap((entry) => itemsOf(itemsOf(entry)[1]));
    const ownOverlay = lookup(own.toReversed(), 'overlay');
    const built = `${textOf(this.rebar.get('base_dir')) ?? '_build'}/${profile}/rel`;
    return {
      ...declared,
      profile,
      home: this.home(profile),
      config: {
        'sys.config': configSource(this.tree, latestFirst, 'sys.config'),
        'vm.args': configSource(this.tree, latestFirst, 'vm.args'),
      },
      overlays: overlaysOf(ownOverlay ? itemsOf(ownOverlay) : sharedOverlay, declared.name),
      sharedOverlays: overlaysOf(sharedOverlay, declared.name),
      includesErts: includesErts(entries, profile),
      outputDir: tidy(textOf(lookup(latestFirst, 'output_dir')) ?? built),
      scriptSettings: SCRIPT_SETTINGS.filter((key) => itemsOf(lookup(latestFirst, key)).length > 0),
      choosesScripts: lookup(latestFirst, 'include_start_scripts_for') !== undefined,
    };
  }

  releasesIn(profile: string): Release[] {
    const entries = this.entries(profile);
    const preferred = keyOf(lookup(entries, 'default_release'));
    return declarations(entries)
      .sort((a, b) => Number(b.name === preferred) - Number(a.name === preferred))
      .map((declared) => this.resolve(profile, declared));
  }

  /** Every release in every profile that builds it, those of production first. */
  builds(): Release[] {
    const profiles = new Set(['prod', ...this.rebar.profiles()]);
    return [...profiles].flatMap((profile) => this.releasesIn(profile));
  }

  /** The file that the settings of the default profile name, if they name one. */
  sharedPaths(file: ConfigFile): string[] {
    const { path, byDefault } = configSource(this.tree, this.entries('default').toReversed(), file);
    return path && !byDefault ? [path] : [];
  }

  /** What a release of this name would be given in production, if there are settings for one. */
  draft(name: string): Release | undefined {
    if (this.entries('prod').length === 0) return undefined;
    const applications = [{ name, starts: true }];
    return this.resolve('prod', { name, version: { kind: 'unknown' }, applications, own: [] });
  }
}
