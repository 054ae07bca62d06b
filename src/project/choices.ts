export const START_MODES = {
  daemon: 'in the background, controlled by bin/NAME',
  foreground: 'attached, logging to standard output',
  release: 'as a release with its own runtime',
  escript: 'as one executable file',
  shell: 'in an Erlang shell',
} as const;

export const BUILDS = {
  rebar3: 'the standard build tool, which fetches from Hex and git',
  otp: 'Emakefile and systools, with nothing but OTP',
} as const;

export type StartMode = keyof typeof START_MODES;
export type Build = keyof typeof BUILDS;
export type TemplateName = 'service' | 'http' | 'tcp' | 'heartbeat' | 'cli' | 'lib';

/** One entry of the application's environment. Its value is Erlang source. */
export interface Setting {
  key: string;
  value: string;
  comment: string;
}

interface Template {
  summary: string;
  description: string;
  /** The one way to start a template that has no processes. */
  onlyStart?: StartMode;
  settings: Setting[];
}

export function namesOf<T extends object>(table: T): (keyof T & string)[] {
  return Object.keys(table) as (keyof T & string)[];
}

function listener(port: number): Setting[] {
  return [
    { key: 'ip', value: '{127, 0, 0, 1}', comment: 'Where to listen; {0, 0, 0, 0} is everywhere.' },
    { key: 'port', value: String(port), comment: 'The port to listen on; 0 picks a free one.' },
    {
      key: 'idle_timeout',
      value: '60000',
      comment: 'Milliseconds until a stalled client is closed.',
    },
  ];
}

export const TEMPLATES: Record<TemplateName, Template> = {
  service: {
    summary: 'a supervised gen_server with a setting and logging',
    description: 'An OTP service',
    settings: [{ key: 'greeting', value: '"Hello"', comment: 'How to greet; needs no restart.' }],
  },
  http: {
    summary: "a web server, on Cowboy if that is a dependency, else on OTP's httpd",
    description: 'An HTTP service',
    settings: [
      ...listener(8080),
      { key: 'max_body_bytes', value: '1048576', comment: 'A longer request body is refused.' },
    ],
  },
  tcp: {
    summary: 'a TCP server with a process for each connection',
    description: 'A TCP service',
    settings: listener(5555),
  },
  heartbeat: {
    summary: 'a gen_server that sends UDP on a steady timer',
    description: 'A UDP heartbeat',
    settings: [
      { key: 'host', value: '"127.0.0.1"', comment: 'A host name or IPv4 address to beat to.' },
      { key: 'port', value: '9999', comment: 'The UDP port there.' },
      { key: 'interval', value: '5000', comment: 'Milliseconds from one beat to the next.' },
    ],
  },
  cli: {
    summary: 'an escript with subcommands, flags and standard input',
    description: 'A command-line tool',
    onlyStart: 'escript',
    settings: [],
  },
  lib: {
    summary: 'a library with no processes, ready for Hex',
    description: 'An Erlang library',
    onlyStart: 'shell',
    settings: [],
  },
};

/** The start modes that work for a template, the default first. */
export function startModesOf(template: TemplateName): [StartMode, ...StartMode[]] {
  const { onlyStart } = TEMPLATES[template];
  return onlyStart ? [onlyStart] : (namesOf(START_MODES) as [StartMode, ...StartMode[]]);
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
