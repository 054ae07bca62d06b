import { Refusal } from '../../errors.ts';
import type { ExistingProject } from '../../existing/model.ts';
import { type Output, renderFolder } from '../../render/files.ts';
import { makefile } from '../build/makefile.ts';
import { MOVE_TO_REBAR3, type StandardPiece } from '../piece.ts';

const OLDEST = 25;
const NEWEST = 29;
/** Older images have a C library that GitHub's actions do not run on. */
const OLDEST_IMAGE = 22;

function rulesOut(pattern: string, major: number): boolean {
  try {
    // An image has the last release of its major version, which a pattern for one release misses.
    return new RegExp(pattern).test(`${major}.9.9`);
  } catch {
    throw new Refusal(
      `Cannot tell which versions "${pattern}" in blacklisted_otp_vsns rules out.\n` +
        'Write it as a plain regular expression, such as "^26".',
    );
  }
}

/** Both ends of what the project allows. */
function otpVersions(project: ExistingProject): number[] {
  const { minimum = OLDEST, excluded } = project.otpRange();
  const from = Math.max(minimum, OLDEST_IMAGE);
  const allowed = Array.from({ length: 10 }, (_, step) => from + step).filter(
    (major) => !excluded.some((pattern) => rulesOut(pattern, major)),
  );
  const [oldest] = allowed;
  if (oldest === undefined) {
    throw new Refusal(
      `blacklisted_otp_vsns rules out every OTP from ${from} on, so a workflow has none to test.\n` +
        'Correct it in rebar.config, then run this again.',
    );
  }
  return [...new Set([oldest, allowed.findLast((major) => major <= NEWEST) ?? oldest])];
}

function workflow(majors: number[]): Output[] {
  return renderFolder('quality/ci', { versions: majors.map((major) => `"${major}"`).join(', ') });
}

export const ci: StandardPiece = {
  summary: 'a GitHub Actions workflow that runs make check',
  misfits: { bare: MOVE_TO_REBAR3 },
  brings: ({ makeTargets, layout }) => (makeTargets || layout === 'erlang.mk' ? [] : [makefile]),
  files: () => workflow([OLDEST, NEWEST]),
  changes: (project) => workflow(otpVersions(project)),
  notes: (project) => [`The workflow tests on OTP ${otpVersions(project).join(' and ')}.`],
  advice: ({ layout, makeTargets }) =>
    layout === 'erlang.mk' || (makeTargets?.includes('check') ?? true)
      ? 'Try what it runs:  make check'
      : 'It runs "make check", so give your Makefile that target.',
};
