import { Refusal } from '../../errors.ts';
import type { ExistingProject } from '../../existing/model.ts';
import { hasBehaviour } from '../../existing/source/behaviour.ts';
import {
  type ChildList,
  childListOf,
  childrenOf,
  isSimpleOneForOne,
} from '../../existing/source/children.ts';
import type { SourceModule } from '../../existing/source/module.ts';
import type { Edit } from '../../render/files.ts';
import { appendItem, lineBefore } from '../../terms/insert.ts';
import { ownModule } from '../common/own-module.ts';
import type { Request } from '../piece.ts';

const COLUMNS = 100;

/** Where a child spec differs from that of a worker whose start_link takes nothing. */
export interface ChildKind {
  args?: string;
  type?: 'supervisor';
  modules?: 'dynamic';
}

function mapItems(module: string, { args = '', type, modules }: ChildKind): string[] {
  return [
    `id => ${module}`,
    `start => {${module}, start_link, [${args}]}`,
    ...(type ? [`type => ${type}`] : []),
    ...(modules ? [`modules => ${modules}`] : []),
  ];
}

function tupleItems(module: string, { args = '', type, modules }: ChildKind): string[] {
  const [shutdown, kind] = type ? ['infinity', type] : ['5000', 'worker'];
  return [
    module,
    `{${module}, start_link, [${args}]}`,
    'permanent',
    shutdown,
    kind,
    modules ?? `[${module}]`,
  ];
}

export function mapSpec(module: string, kind: ChildKind): string {
  return `#{${mapItems(module, kind).join(', ')}}`;
}

function withChild(text: string, list: ChildList, module: string, kind: ChildKind): string {
  const [opener, items] = list.usesTuples
    ? ['{', tupleItems(module, kind)]
    : ['#{', mapItems(module, kind)];
  const spec = `${opener}${items.join(', ')}}`;
  const inOneLine = appendItem(text, list, spec);
  const end = inOneLine.indexOf(spec, list.start) + spec.length;
  if (lineBefore(inOneLine, end).length < COLUMNS) return inOneLine;
  return appendItem(text, list, `${opener}\n    ${items.join(',\n    ')}\n}`);
}

function supervisorNamed(project: ExistingProject, typed: string): SourceModule & { name: string } {
  const module = ownModule(project, typed, 'put a child under');
  if (!hasBehaviour(module, 'supervisor')) {
    const likely = project.moduleNames().filter((name) => /sup(ervisor)?$/.test(name));
    throw new Refusal(
      `Cannot put a child under ${module.name}: ${module.file} is no supervisor.\n` +
        (likely[0] && likely[0] !== module.name
          ? `Name one that is, such as:  --under ${likely[0]}`
          : 'Leave out --under, or first:  create-erlang-app add supervisor NAME'),
    );
  }
  if (!isSimpleOneForOne(module)) return module;
  throw new Refusal(
    `Cannot put a child under ${module.name}: it is simple_one_for_one, and so has one kind of ` +
      'child only.\nName the supervisor above it.',
  );
}

/** The edit that has a supervisor start the module, or else what its owner has to do. */
export function placeChild(
  project: ExistingProject,
  { argument: module, under }: Request,
  kind: ChildKind,
): { edits: Edit[]; leftToDo?: string } {
  if (under === undefined) return { edits: [] };
  const supervisor = supervisorNamed(project, under);
  if (supervisor.name === module) {
    throw new Refusal(`Cannot put ${module} under itself.\nName another supervisor.`);
  }
  if (childrenOf(supervisor).has(module)) return { edits: [] };
  const list = childListOf(supervisor);
  if (typeof list !== 'string') {
    return {
      edits: [{ path: supervisor.file, edit: (text) => withChild(text, list, module, kind) }],
    };
  }
  return {
    edits: [],
    leftToDo:
      `${supervisor.name} does not start ${module} yet, since ${list}. ` +
      `Paste this child into ${supervisor.file}:\n  ${mapSpec(module, kind)}`,
  };
}
