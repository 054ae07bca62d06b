import { compact } from '../../compact.ts';
import type { ExistingProject } from '../../existing/model.ts';
import { checkModuleName } from '../../project/names.ts';
import type { Output } from '../../render/files.ts';
import { applicationFiles, checkModules } from '../common/application-files.ts';
import type { Piece } from '../piece.ts';
import { testHelper } from '../quality/test-helper.ts';
import { type ChildKind, mapSpec, placeChild } from './child.ts';

interface Kind {
  /** The folder of its templates, below templates/modules. */
  folder: string;
  summary: string;
  /** For a process: what its child spec has to say. */
  child?: ChildKind;
}

function files(project: ExistingProject, { folder }: Kind, typed: string): Output[] {
  const module = checkModuleName(typed, project.name);
  const outputs = applicationFiles(project, `modules/${folder}`, { name: project.name, module });
  checkModules(
    project,
    outputs,
    `Choose another name, such as:  ${module}_${folder.replace('gen_', '')}`,
  );
  return outputs;
}

/** The piece that writes a module of one kind, and its tests. */
export function moduleWithTests(kind: Kind): Piece {
  const { child, summary } = kind;
  const argument = { label: 'NAME', question: 'Module name', example: 'shop_cart' };
  const changes: Piece['changes'] = (project, request) => files(project, kind, request.argument);
  if (!child) return { summary, argument, changes, nextStep: () => '' };
  return {
    summary,
    argument,
    takes: ['under'],
    subject: ({ under }) => under,
    changes: (project, request) => [
      ...changes(project, request),
      ...testHelper(project),
      ...placeChild(project, request, child).edits,
    ],
    warnings: (project, request) => compact(placeChild(project, request, child).leftToDo),
    nextStep: (_project, { argument: module, under }) =>
      under === undefined
        ? `To have it supervised, add this child to a supervisor:\n  ${mapSpec(module, child)}`
        : '',
  };
}
