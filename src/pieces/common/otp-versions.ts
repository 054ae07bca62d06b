import { Refusal } from '../../errors.ts';
import type { ExistingProject } from '../../existing/model.ts';

export const OLDEST_OTP = 25;
/** The newest whose image is known to have no newer system than debian:trixie-slim. */
export const IMAGE_OTP = 28;

/** For the pieces that bring code which no older OTP has been held to. */
export function oldOtpWarnings({ minimumOtp = OLDEST_OTP }: ExistingProject): string[] {
  return minimumOtp < OLDEST_OTP
    ? [`What this adds needs OTP ${OLDEST_OTP}, where minimum_otp_vsn allows ${minimumOtp}.`]
    : [];
}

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

/** The major versions that the project allows, and that our scripts run on, the oldest first. */
export function allowedOtps(project: ExistingProject): [number, ...number[]] {
  const { minimum = OLDEST_OTP, excluded } = project.otpRange();
  const from = Math.max(minimum, OLDEST_OTP);
  const [oldest, ...newer] = Array.from({ length: 10 }, (_, step) => from + step).filter(
    (major) => !excluded.some((pattern) => rulesOut(pattern, major)),
  );
  if (oldest === undefined) {
    throw new Refusal(
      `blacklisted_otp_vsns rules out every OTP from ${from} on, so there is none to build with.\n` +
        'Correct it in rebar.config, then run this again.',
    );
  }
  return [oldest, ...newer];
}

/** The version that the Dockerfile ships, and so one that the workflow tests. */
export function imageOtp(project: ExistingProject): number {
  const allowed = allowedOtps(project);
  return allowed.findLast((major) => major <= IMAGE_OTP) ?? allowed[0];
}
