import type { Layout } from '../project/project.ts';
import { atomsIn, keyOf, wordOf } from '../terms/term.ts';
import type { Workspace } from './workspace.ts';

export const BINARY_BUILDER = 'scripts/binary.escript';
export const ESCRIPT_SETTINGS = ['escript_main_app', 'escript_name', 'escript_emu_args'];

/** An escript that a project builds, be it ours or not. */
export interface EscriptBuild {
  name: string;
  /** Where the build leaves it, below the root. */
  path: string;
  /** The profile of rebar3 that it takes, unless the default will do. */
  profile: string | undefined;
}

/** The first profile that has the escript's settings, and the dependencies that these name. */
function profileOf({ rebar }: Workspace): string | undefined {
  const profiles = rebar.profiles().filter((profile) => profile !== 'test');
  const deps = (profile: string): unknown[] => rebar.list('deps', profile).map(keyOf);
  const all = profiles.flatMap(deps);
  const lacks = (profile: string): boolean =>
    atomsIn(rebar.get('escript_incl_apps', profile)).some(
      (app) => all.includes(app) && !deps(profile).includes(app),
    );
  const set = profiles.filter((one) => ESCRIPT_SETTINGS.some((key) => rebar.get(key, one)));
  return set.find((profile) => !lacks(profile)) ?? set[0];
}

function ofRebar3(workspace: Workspace, app: string, hasMain: boolean, buildDir: string) {
  const found = profileOf(workspace);
  if (!found && !hasMain) return undefined;
  const profile = found ?? 'default';
  const setting = (key: string): string | undefined => wordOf(workspace.rebar.get(key, profile));
  const name = setting('escript_name') ?? setting('escript_main_app') ?? app;
  const path = `${buildDir}/${profile}/bin/${name}`;
  return { name, path, profile: profile === 'default' ? undefined : profile };
}

function ofErlangMk({ makefile }: Workspace, app: string, hasMain: boolean) {
  const variable = (key: string): string | undefined =>
    makefile?.variable(key)?.replaceAll('$(PROJECT)', app).replace('$(CURDIR)/', '');
  if (!hasMain && makefile?.find(/^ESCRIPT_\w+/gm).length === 0) return undefined;
  const name = variable('ESCRIPT_NAME') ?? app;
  const path = variable('ESCRIPT_FILE')?.replace('$(ESCRIPT_NAME)', name) ?? name;
  return { name, path, profile: undefined };
}

/** `mainFile` is the source of the module that has the application's name. */
export function readEscript(
  workspace: Workspace,
  app: string,
  { layout, mainFile, buildDir }: { layout: Layout; mainFile: string; buildDir: string },
): EscriptBuild | undefined {
  const { tree } = workspace;
  const hasMain = /^main\(/m.test(tree.text(mainFile) ?? '');
  if (layout === 'rebar3') return ofRebar3(workspace, app, hasMain, buildDir);
  if (layout === 'erlang.mk') return ofErlangMk(workspace, app, hasMain);
  const ours = { name: app, path: `_build/default/bin/${app}`, profile: undefined };
  return tree.has('scripts/escriptize.escript') ? ours : undefined;
}
