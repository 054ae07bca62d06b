import type { ExistingProject } from '../../existing/model.ts';
import { type Output, renderFolder } from '../../render/files.ts';
import { makefile } from '../build/makefile.ts';
import { allowedOtps, OLDEST_OTP } from '../otp-versions.ts';
import { MOVE_TO_REBAR3, type StandardPiece, those } from '../piece.ts';

const NEWEST = 29;
/** Older images have a C library that GitHub's actions do not run on. */
const OLDEST_IMAGE = 22;

/** Both ends of what the project allows. */
function otpVersions(project: ExistingProject): number[] {
  const allowed = allowedOtps(project, OLDEST_IMAGE);
  return [...new Set([allowed[0], allowed.findLast((major) => major <= NEWEST) ?? allowed[0]])];
}

function workflow(majors: number[]): Output[] {
  return renderFolder('quality/ci', { versions: majors.map((major) => `"${major}"`).join(', ') });
}

function hasCheck({ layout, makeTargets }: ExistingProject): boolean {
  return layout === 'erlang.mk' || (makeTargets?.includes('check') ?? true);
}

export const ci: StandardPiece = {
  summary: 'a GitHub Actions workflow that runs make check',
  misfits: { bare: MOVE_TO_REBAR3 },
  brings: ({ makeTargets, layout }) => (makeTargets || layout === 'erlang.mk' ? [] : [makefile]),
  files: () => workflow([OLDEST_OTP, NEWEST]),
  changes: (project) => workflow(otpVersions(project)),
  notes: (project) => [`The workflow tests on OTP ${otpVersions(project).join(' and ')}.`],
  remarks: (project) =>
    those(
      !hasCheck(project) && 'The workflow runs "make check", so give your Makefile that target.',
    ),
  advice: (project) => (hasCheck(project) ? 'Try what it runs:  make check' : ''),
};
