import type { ExistingProject } from '../../existing/model.ts';
import { checkModuleName } from '../../project/names.ts';
import type { Output } from '../../render/files.ts';
import { applicationFiles, checkModules } from '../application-files.ts';
import type { Piece } from '../piece.ts';

interface Kind {
  /** The folder of its templates, below templates/modules. */
  folder: string;
  summary: string;
  /** For a process: the arguments of its start_link, and further keys of its child spec. */
  child?: { args?: string; keys?: string };
}

function files(project: ExistingProject, { folder }: Kind, typed: string): Output[] {
  const module = checkModuleName(typed, project.name);
  const outputs = applicationFiles(project, `modules/${folder}`, { module });
  checkModules(
    project,
    outputs,
    `Choose another name, such as:  ${module}_${folder.replace('gen_', '')}`,
  );
  return outputs;
}

function advice({ child }: Kind, module: string): string {
  if (!child) return '';
  const keys = child.keys ? `, ${child.keys}` : '';
  return (
    'To have it supervised, add this child to a supervisor:\n' +
    `  #{id => ${module}, start => {${module}, start_link, [${child.args ?? ''}]}${keys}}`
  );
}

/** The piece that writes a module of one kind, and its tests. */
export function moduleWithTests(kind: Kind): Piece {
  return {
    summary: kind.summary,
    argument: { label: 'NAME', question: 'Module name', example: 'shop_cart' },
    changes: (project, { argument }) => files(project, kind, argument),
    advice: (_project, module) => advice(kind, module),
  };
}
