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

/** The application of OTP's that has this module. */
export function otpOwnerOf(module: string): string | undefined {
  return OWNERS.find(([, modules]) => modules.includes(` ${module} `))?.[0];
}
