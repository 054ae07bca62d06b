import type { ExistingProject } from './model.ts';
import { destinationOf, sourcesOf } from './overlay.ts';
import type { Release } from './relx.ts';

/** Where libexec/startctl packs what a release takes for the start script, as an overlay says it. */
export const PACK = '{{base_dir}}/pack';
/** The same folder as a word of a hook's. */
export const PACK_IN_HOOK = '"$REBAR_BUILD_DIR/pack"';

/** 1.1.0 packed into _build, wherever rebar3 built. */
function isPacked(from: string, name: string): boolean {
  return from === `${PACK}/${name}` || from === `_build/pack/${name}`;
}

/** The file of the project that ends up at a place in a release, by way of an overlay. */
export function supplierOf(
  { tree }: ExistingProject,
  { overlays }: Release,
  place: string,
): string | undefined {
  // A file that is named outright counts even if the build has yet to make it.
  const sources = overlays.flatMap((overlay) =>
    sourcesOf(overlay, place, tree.root).filter(
      (file) => file === overlay.from || tree.hasFile(file),
    ),
  );
  return sources.at(-1);
}

/** The places in a release where its overlays put a file of the project, were it there. */
export function placesOf({ overlays }: Release, file: string): string[] {
  return overlays.flatMap((overlay) => destinationOf(overlay, file) ?? []);
}

export function shipsLibexec({ overlays, sharedOverlays }: Release): boolean {
  return [overlays, sharedOverlays].every((all) =>
    all.some(({ from }) => isPacked(from, 'libexec')),
  );
}

/** Whether a release is laid out as ours are, with the project's config/ as its own. */
export function shipsConfigFolder(project: ExistingProject, { overlays }: Release): boolean {
  const copies = (file: string): boolean =>
    overlays.some(({ from, to }) => from === file && to === file);
  // The second form is that of 1.0.0.
  return (
    overlays.some(({ from }) => isPacked(from, 'config')) ||
    (project.has.daemon && copies(`bin/${project.name}`) && copies('config/sys.config'))
  );
}

/** Whether relx writes the vm.args itself, with the release's name for a cookie. */
export function hasMadeUpCookie({ config, overlays }: Release): boolean {
  const { path, byDefault } = config['vm.args'];
  return byDefault && !path && !overlays.some(({ to }) => to.includes('vm.args'));
}
