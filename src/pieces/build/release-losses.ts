import { compact } from '../../compact.ts';
import type { ExistingProject } from '../../existing/model.ts';
import { CONFIG_FILES, type Release } from '../../existing/relx.ts';
import { placesOf, shipsConfigFolder, supplierOf } from '../../existing/shipped.ts';
import { pluginWarnings } from '../common/unread-settings.ts';

function scriptLosses(project: ExistingProject, release: Release): string[] {
  const { name } = project;
  const replaced = [...new Set([release.name, name])].map((script) => {
    const own = supplierOf(project, release, `bin/${script}`);
    const isOurs = own === `bin/${name}` && project.script !== 'theirs';
    return own && !isOurs && `its bin/${script} is your own ${own}, which ours would replace`;
  });
  return compact(
    ...replaced,
    ...release.scriptSettings.map((key) => `only relx's script runs its ${key}`),
  );
}

/** Our script and relx's look for the configuration in different folders first. */
function configLosses(project: ExistingProject, release: Release): string[] {
  if (shipsConfigFolder(project, release)) return [];
  const inFolder = (folder: string, file: string): string | undefined =>
    supplierOf(project, release, `${folder}${file}.src`) ??
    supplierOf(project, release, folder + file);
  const readsConfigFolder = CONFIG_FILES.some((file) => inFolder('config/', file));
  return CONFIG_FILES.flatMap((file) => {
    const usual = inFolder('releases/VERSION/', file) ?? release.config[file].path;
    const now = inFolder('', file) ?? usual;
    const then = readsConfigFolder ? inFolder('config/', file) : usual;
    if (now !== then) {
      return (
        `its ${file} is ${now ?? 'none of yours'}, but because of where an overlay puts it, ` +
        `our script would read ${then ?? 'none'}`
      );
    }
    const isOff = !now && !release.config[file].byDefault;
    const stray = release.overlays.find(({ to }) => to.endsWith(file.replace(/^\w+/, '')));
    return isOff && stray ? `it has no ${file}, and our script would not read ${stray.to}` : [];
  });
}

function shipsEnv(release: Release): string | undefined {
  const [place] = placesOf(release, 'config/env');
  return place && `an overlay ships config/env, where the start script's secrets go, as ${place}`;
}

export function envWarning(project: ExistingProject): string | undefined {
  const [env] = project.relx.builds().flatMap((build) => shipsEnv(build) ?? []);
  return env && `Mind that ${env}.`;
}

/** What a release of the project's own would lose with our script in place of relx's. */
export function releaseLosses(project: ExistingProject, release: Release): string[] {
  const builds = project.relx.builds().filter(({ name }) => name === release.name);
  const upgradeParts = project.upgradeParts();
  return compact(
    ...[release, ...builds].flatMap((build) => [
      ...scriptLosses(project, build),
      ...configLosses(project, build),
      project.tree.hasFile('config/env') && shipsEnv(build),
    ]),
    upgradeParts.length > 0 &&
      `our script follows an ebin/NAME.appup, but has no upgrade by relups, which is what ${upgradeParts.join(', ')} is for`,
    ...pluginWarnings(project),
    !project.starts(release) &&
      `the release ${release.name} does not start ${project.name}, which our script watches over`,
  );
}
