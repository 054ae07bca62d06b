import { distance } from 'fastest-levenshtein';
import modulesByApplication from './otp-modules.json';

const MODULES: Record<string, string> = modulesByApplication;
const OWNERS = Object.entries(MODULES).map(([app, modules]) => [app, ` ${modules} `] as const);

// These are folders of an installation that hold no application which could be started.
const NOT_STARTABLE = ['erts', 'erl_interface', 'jinterface', 'erl_docgen'];

export function isOtpName(name: string): boolean {
  return Object.hasOwn(MODULES, name);
}

export function isOtpApplication(name: string): boolean {
  return isOtpName(name) && !NOT_STARTABLE.includes(name);
}

export function otpApplications(): string[] {
  return Object.keys(MODULES).filter(isOtpApplication);
}

/** The application of OTP's that has this module. */
export function otpOwnerOf(module: string): string | undefined {
  return OWNERS.find(([, modules]) => modules.includes(` ${module} `))?.[0];
}

/** Whether two words differ by one letter, or by two neighbours that changed places. */
function isOneSlip(typed: string, known: string): boolean {
  const swaps = [...known].map(
    (_, at) => known.slice(0, at) + known.charAt(at + 1) + known.charAt(at) + known.slice(at + 2),
  );
  return distance(typed, known) <= 1 || swaps.includes(typed);
}

/** The applications of OTP's that a name may be a slip for. */
export function otpApplicationsLike(typed: string): string[] {
  const word = typed.slice(0, 80).toLowerCase();
  return otpApplications().filter((app) => isOneSlip(word, app));
}
