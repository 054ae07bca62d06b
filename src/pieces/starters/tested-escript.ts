import type { NewProject } from '../../project/project.ts';
import type { Change } from '../../render/files.ts';
import { escriptFiles } from '../build/escript.ts';
import { applicationFiles } from '../common/application-files.ts';
import { viewOf } from '../common/view.ts';

/** The escript with tests that run it, for the templates, whose code is known to be safe to run. */
export function testedEscript(project: NewProject): Change[] {
  const folder = `starters/escript-tests/${project.supervised ? 'service' : 'cli'}`;
  return [...escriptFiles(project, true), ...applicationFiles(project, folder, viewOf(project))];
}
