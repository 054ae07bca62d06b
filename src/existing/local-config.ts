import type { ConfigFile } from './relx.ts';
import { shellConfigOf } from './settings.ts';
import { isInside } from './tree.ts';
import type { Workspace } from './workspace.ts';

const PRODUCTION = /^prod/;

/** The file that a developer runs the project with. A laptop is not to reach production's data. */
export function localConfig(
  { tree, rebar, relx }: Workspace,
  file: ConfigFile,
): string | undefined {
  const builds = relx.builds();
  const named = (wanted: (profile: string) => boolean): (string | undefined)[] =>
    [...builds, ...(builds.length === 0 ? [relx.draft('') ?? []].flat() : [])]
      .filter(({ profile, config }) => wanted(profile) && !config[file].byDefault)
      .map(({ config }) => config[file].path);
  const shell = file === 'sys.config' ? shellConfigOf(rebar) : undefined;
  // Settings without a release name their files for every profile.
  const forOthers = builds.length === 0 ? relx.sharedPaths(file) : [];
  const elsewhere = [shell, ...forOthers, ...named((profile) => !PRODUCTION.test(profile))];
  const productions = named((profile) => PRODUCTION.test(profile)).filter(
    (path) => !elsewhere.includes(path),
  );
  const templates = builds
    .flatMap(({ overlays }) => overlays.filter(({ isTemplate }) => isTemplate))
    .map(({ from }) => from);
  // Beside a file of the shell's own, the one with variables is for a deployment to fill in.
  const isShellFirst =
    builds.length > 0 && !shell?.startsWith(`config/${file}`) && tree.has(`config/${file}.src`);
  const candidates = [
    isShellFirst ? shell : undefined,
    ...[`config/${file}.src`, `config/${file}`],
    ...named((profile) => profile === 'default'),
    shell,
    ...named((profile) => /^(dev|local)/.test(profile)),
    ...[`rel/${file}`, file],
  ].filter((path) => !productions.includes(path));
  // What relx takes by itself in the default profile is not production's alone.
  return [...candidates, relx.releasesIn('default')[0]?.config[file].path].find(
    (path) => path && isInside(path) && !templates.includes(path) && tree.hasFile(path),
  );
}
