import { OPTIONS } from '../../options/options.ts';
import { type Build, COMMON_DEPENDENCIES } from '../../project/choices.ts';
import { otpApplications } from '../../project/otp.ts';
import { askList } from './prompts.ts';

function rows(source: string, uses: Record<string, string>): [string, string][] {
  return Object.entries(uses).map(([app, use]) => [app, `${source}: ${use}`]);
}

export function askDependencies(build: Build, check: (list: string) => void): Promise<string> {
  const { otp, hex } = COMMON_DEPENDENCIES;
  return askList(
    {
      message: OPTIONS.deps.question,
      listed: [...rows('OTP', otp), ...(build === 'otp' ? [] : rows('Hex', hex))],
      unlisted: otpApplications().map((app) => [app, 'OTP']),
      examples: build === 'otp' ? 'sasl, ../path' : 'jsx@3.1.0, git+URL#REF, ../path',
    },
    check,
  );
}
