export const START_MODES = {
  daemon: 'in the background, controlled by bin/NAME',
  foreground: 'attached, logging to standard output',
  release: 'as a release with its own runtime',
  escript: 'as one executable file',
  shell: 'in an Erlang shell',
} as const;

export const PLAIN_START_MODES = ['daemon', 'foreground', 'shell'] as const;

/** The two kinds of project, in the order in which they are offered. */
export const PROJECT_KINDS = {
  plain: 'short files that are all yours; it starts, stops and ships',
  full: 'also loads new code and deploys, by a large script of ours',
} as const;

export const BUILDS = {
  rebar3: 'the standard build tool, which fetches from Hex and git',
  otp: 'Emakefile and systools, with nothing but OTP',
} as const;

export type StartMode = keyof typeof START_MODES;
export type Build = keyof typeof BUILDS;

/** One entry of the application's environment. Its value is Erlang source. */
export interface Setting {
  key: string;
  value: string;
  /** Its value in config/test.config, if it has one there. */
  inTests?: string;
  comment: string;
}

export function namesOf<T extends object>(table: T): (keyof T & string)[] {
  return Object.keys(table) as (keyof T & string)[];
}

export const COMMON_DEPENDENCIES = {
  otp: {
    crypto: 'hashes and random bytes',
    ssl: 'TLS',
    inets: 'an HTTP client and server',
    mnesia: 'a distributed database',
    runtime_tools: 'tracing on a live node',
  },
  hex: {
    cowboy: 'a web server',
    jsx: 'JSON',
    gun: 'an HTTP/2 and WebSocket client',
    poolboy: 'a pool of workers',
    recon: 'diagnostics in production',
  },
} as const;
