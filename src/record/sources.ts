import type { ExistingProject } from '../existing/model.ts';
import { moduleFiles } from '../existing/modules.ts';
import { Workspace } from '../existing/workspace.ts';
import { join } from '../paths.ts';

/** The whole path of each source of the application, by its module. None of them is parsed. */
export function moduleSources({ root, appDir }: ExistingProject): Map<string, string> {
  const files = [...moduleFiles(new Workspace(root), appDir)];
  return new Map(files.map(([module, file]) => [module, join(root, file)]));
}
