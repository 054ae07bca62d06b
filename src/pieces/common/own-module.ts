import { nearest, quote, Refusal } from '../../errors.ts';
import type { ExistingProject } from '../../existing/model.ts';
import type { SourceModule } from '../../existing/source/module.ts';
import { basename } from '../../paths.ts';

/** A module may be named by its file, as a shell completes it. */
export function moduleNameIn(typed: string): string {
  return basename(typed, '.erl');
}

/** Reads the module of the application's that was named for this purpose. */
export function ownModule(
  project: ExistingProject,
  typed: string,
  purpose: string,
): SourceModule & { name: string } {
  const name = moduleNameIn(typed);
  const module = project.source(name);
  if (!module) {
    const known = project.moduleNames();
    throw new Refusal(
      `Cannot ${purpose} ${quote(typed)}: ${project.name} has no source of that name.\n` +
        (known.length > 0 ? `Did you mean ${nearest(name, known)}?` : 'Write the module first.'),
    );
  }
  if (module.name === name || (module.name === undefined && module.doubt))
    return { ...module, name };
  const says = module.name === undefined ? 'has no -module' : `says -module(${module.name})`;
  throw new Refusal(
    `Cannot ${purpose} ${quote(typed)}: ${module.file} ${says}, so Erlang cannot load it.\n` +
      `Have it say -module(${name}), or rename the file.`,
  );
}
