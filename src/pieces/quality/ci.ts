import { compact } from '../../compact.ts';
import { missingFromClone } from '../../existing/local-dependencies.ts';
import type { ExistingProject } from '../../existing/model.ts';
import { type Output, renderFolder } from '../../render/files.ts';
import { makefile } from '../build/makefile.ts';
import { allowedOtps, IMAGE_OTP, imageOtp, OLDEST_OTP } from '../common/otp-versions.ts';
import { MOVE_TO_REBAR3, type StandardPiece } from '../piece.ts';

export const WORKFLOW = '.github/workflows/check.yml';
const NEWEST = 29;

/** Both ends of what the project allows, and between them the one that an image ships. */
type Versions = [oldest: number, shipped: number, newest: number];

function versionsFor(project: ExistingProject): Versions {
  const allowed = allowedOtps(project);
  const newest = allowed.findLast((major) => major <= NEWEST) ?? allowed[0];
  return [allowed[0], imageOtp(project), newest];
}

function workflow([oldest, shipped, newest]: Versions): Output[] {
  const list = (majors: number[]): string =>
    [...new Set(majors)].map((major) => `"${major}"`).join(', ');
  return renderFolder('quality/ci', {
    matrix: list([oldest, shipped, newest]),
    // The workflows of earlier releases, which --update merges against, had only the ends.
    versions: list([oldest, newest]),
  });
}

export function cloneWarning(dependencies: string[]): string | false {
  return (
    dependencies.length > 0 &&
    `The workflow builds a fresh clone, which will lack ${dependencies.join(', ')}. ` +
      'Commit a copy in _checkouts, or take it from Hex or git.'
  );
}

function warnings(project: ExistingProject): string[] {
  const { tree } = project;
  const shipped = Number(/^[^#\n]*\berlang:(\d\d)\b/m.exec(tree.text('Dockerfile') ?? '')?.[1]);
  return compact(
    !hasCheck(project) && 'The workflow runs "make check", so give your Makefile that target.',
    cloneWarning(missingFromClone(tree)),
    shipped >= OLDEST_OTP &&
      !versionsFor(project).includes(shipped) &&
      `Your Dockerfile has OTP ${shipped}. Add it to the matrix in ${WORKFLOW}.`,
  );
}

function hasCheck({ layout, makeTargets }: ExistingProject): boolean {
  return layout === 'erlang.mk' || (makeTargets?.includes('check') ?? true);
}

export const ci: StandardPiece = {
  summary: 'a GitHub Actions workflow that runs make check',
  misfits: { bare: MOVE_TO_REBAR3 },
  brings: ({ makeTargets, layout }) => (makeTargets || layout === 'erlang.mk' ? [] : [makefile]),
  files: () => workflow([OLDEST_OTP, IMAGE_OTP, NEWEST]),
  changes: (project) => workflow(versionsFor(project)),
  notes: (project) => [
    `The workflow tests on OTP ${[...new Set(versionsFor(project))].join(', ')}.`,
  ],
  warnings,
  nextStep: (project) => (hasCheck(project) ? 'Try what it runs:  make check' : ''),
};
