import { compact } from '../../compact.ts';
import { Refusal } from '../../errors.ts';
import type { ExistingProject } from '../../existing/model.ts';
import type { Change, Edit } from '../../render/files.ts';
import { render } from '../../render/handlebars.ts';
import { markOf } from '../../render/mark.ts';
import { merged, REBAR_CONFIG } from '../common/rebar-config.ts';
import { viewOf } from '../common/view.ts';
import type { Piece, Request } from '../piece.ts';
import { daemon } from '../run/daemon.ts';

/** The README's list of what the plain script does not do, which is no longer true. */
function readmeLimits(project: ExistingProject): string {
  return `\n${render('partials/readme-plain-limits', viewOf(project))}`;
}

function readmeEdits(project: ExistingProject): Edit[] {
  const limits = readmeLimits(project);
  if (!project.tree.text('README.md')?.includes(limits)) return [];
  return [{ path: 'README.md', edit: (text) => text.replace(limits, '') }];
}

/** The full script reads sys.config.src, and rebar3 by itself does not. */
function srcNote({ layout, tree }: ExistingProject): Edit[] {
  if (layout !== 'rebar3' || !tree.text(REBAR_CONFIG)?.includes('config/test.config')) return [];
  const hook = render('partials/rebar-src-note', {});
  return [{ path: REBAR_CONFIG, edit: (text) => merged(text, REBAR_CONFIG, hook) }];
}

/** The files that take the place of plain ones come from src/update/from-plain.ts, which merges. */
function changes(project: ExistingProject, request: Request): Change[] {
  const { isPlain, script, tree } = project;
  if (!isPlain && script !== 'current' && !markOf(tree.text('Makefile') ?? '')) {
    throw new Refusal(
      'add startctl turns a plain project into the full one, and this project is not plain.\n' +
        'For the full start script, run:  create-erlang-app add daemon',
    );
  }
  if (script !== 'plain') return [];
  return [...daemon.changes(project, request), ...srcNote(project), ...readmeEdits(project)];
}

export const startctl: Piece = {
  summary: 'turns a plain project into the full one, with the same node and data',
  leavesPlain: true,
  changes,
  notes: ({ name, script }) =>
    compact(
      script === 'plain' &&
        `bin/${name} can call and stop a node that is running. For load and reload, restart it once.`,
    ),
  nextStep: ({ name, script }) =>
    script === 'plain'
      ? `See the new verbs with:  bin/${name} help`
      : 'See the targets with:  make help',
};
