import { Refusal } from '../errors.ts';
import { checkModuleName } from '../project/names.ts';
import type { ExistingProject } from '../project/project.ts';
import { type Output, renderFolder } from '../render/files.ts';

/** `folder` holds the templates of a module and its tests. */
export function moduleWithTests(project: ExistingProject, folder: string, typed: string): Output[] {
  const module = checkModuleName(typed, project.name);
  const taken = project.findModule(module);
  // At the module's own path, the plan tells a second run from a conflict.
  if (taken && taken !== `${project.appDir}src/${module}.erl`) {
    throw new Refusal(
      `Cannot name the module "${module}": that name is taken by ${taken}.\n` +
        `Choose another name, such as:  ${module}_${folder.replace('gen_', '')}`,
    );
  }
  return renderFolder(folder, { module }, project.appDir);
}

export function childSpecAdvice(module: string, args: string, extra: string): string {
  return (
    'To have it supervised, add this child to a supervisor:\n' +
    `  #{id => ${module}, start => {${module}, start_link, [${args}]}${extra}}`
  );
}
