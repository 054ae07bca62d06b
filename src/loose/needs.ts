import type { Call } from '../existing/source/module.ts';
import { isOtpApplication, otpOwnerOf } from '../project/otp.ts';
import type { LooseCode } from './code.ts';

/** Always there, or there for tests and for the desk, and not to be shipped. */
const NOT_NEEDED = ['kernel', 'stdlib', 'eunit', 'common_test', 'debugger', 'observer', 'dialyzer'];
/** Most of the runtime's own modules have no beam in an installation's lib/. */
const PRELOADED = /^(erlang|init|atomics|counters|persistent_term|zlib|(erl|erts|prim)_\w+)$/;

export interface Needs {
  /** The applications of OTP's that have to run before the code does. */
  started: string[];
  /** Those that the code starts itself, which fails or goes wrong if they run already. */
  selfStarted: string[];
  /** The modules that it calls, and that are neither its own nor OTP's. */
  strangers: string[];
}

function startedBy({ module, name, subject }: Call): string | undefined {
  if (module === 'application' && name === 'start') return subject;
  if (module === 'mnesia' && /^(start|create_schema|delete_schema)$/.test(name)) return module;
  // With a service as its argument, inets:start needs the application to run.
  const startsInets =
    module === 'inets' && name === 'start' && !/^(httpd|httpc|t?ftp[cd])$/.test(subject ?? '');
  return startsInets ? module : undefined;
}

function askedFor({ module, name, subject }: Call): string | undefined {
  return module === 'application' && /^ensure_(all_)?started$/.test(name) ? subject : undefined;
}

export function needsOf({ modules }: LooseCode): Needs {
  const calls = [...modules.values()]
    .filter(({ name }) => !/_(tests|SUITE)$/.test(name))
    .flatMap((module) => module.calls.filter(({ from }) => !/_test_?\/0$/.test(from)));
  const foreign = [...new Set(calls.map(({ module }) => module))].filter(
    (one) => !modules.has(one),
  );
  const wanted = (apps: (string | undefined)[]): string[] =>
    [...new Set(apps)]
      .filter((app): app is string => !!app && isOtpApplication(app) && !NOT_NEEDED.includes(app))
      .sort();
  const selfStarted = wanted(calls.map(startedBy));
  const used = wanted([...foreign.map(otpOwnerOf), ...calls.map(askedFor)]);
  return {
    started: used.filter((app) => !selfStarted.includes(app)),
    selfStarted,
    strangers: foreign.filter((module) => !otpOwnerOf(module) && !PRELOADED.test(module)).sort(),
  };
}
