import { Refusal } from '../errors.ts';
import type { ExistingProject } from '../existing/model.ts';

export const OLDEST_OTP = 25;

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

/** The major versions that the project allows, from `floor` on, the oldest first. */
export function allowedOtps(project: ExistingProject, floor: number): [number, ...number[]] {
  const { minimum = OLDEST_OTP, excluded } = project.otpRange();
  const from = Math.max(minimum, floor);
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
