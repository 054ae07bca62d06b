import type { ExistingProject } from '../../existing/model.ts';
import type { StartMode } from '../../project/choices.ts';
import type { Change } from '../../render/files.ts';
import { plainMakefile } from './files.ts';

/** The plain Makefile for a project on the disk. */
export function plainMakefileFor(project: ExistingProject, start: StartMode): Change[] {
  const emptiesMnesia = project.tree.text('config/test.config')?.includes('Mnesia.tests@scratch');
  return plainMakefile(project, start, emptiesMnesia ?? false);
}
