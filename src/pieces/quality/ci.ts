import { renderFolder } from '../../render/files.ts';
import { makefile } from '../build/makefile.ts';
import { MOVE_TO_REBAR3, type Piece } from '../piece.ts';
import { viewOf } from '../view.ts';

export const ci: Piece = {
  summary: 'a GitHub Actions workflow that runs make check',
  misfits: { bare: MOVE_TO_REBAR3 },
  changes: (project, request) => [
    ...renderFolder('quality/ci', viewOf(project)),
    ...(project.makeTargets || project.layout === 'erlang.mk'
      ? []
      : makefile.changes(project, request)),
  ],
  advice: ({ layout, makeTargets }) =>
    layout === 'erlang.mk' || (makeTargets?.includes('check') ?? true)
      ? 'Try what it runs:  make check'
      : 'It runs "make check", so give your Makefile that target.',
};
