import { TEMPLATES } from '../catalogue/catalogue.ts';
import { BUILDS, namesOf, START_MODES } from '../project/choices.ts';

export type Command = 'create' | 'add' | 'list' | 'update';

export interface Option {
  /** What the flag takes, as shown in the help. A switch has none. */
  value?: string;
  choices?: readonly string[];
  help: string;
  fallback?: string;
  short?: string;
  question?: string;
  commands: readonly Command[];
}

const CREATE = ['create'] as const;
const WRITING = ['create', 'add', 'update'] as const;
const ALL = ['create', 'add', 'list', 'update'] as const;

export const OPTIONS = {
  name: {
    value: 'NAME',
    help: "the application's name, if not derived from DIR",
    question: 'Application name',
    commands: CREATE,
  },
  template: {
    value: 'KIND',
    choices: namesOf(TEMPLATES),
    help: 'what the application does, or a rebar3 template: ./FOLDER, git+URL#REF',
    fallback: 'service',
    question: 'Template',
    commands: CREATE,
  },
  var: {
    value: 'KEY=VALUE',
    help: 'a variable of a rebar3 template; may be repeated',
    commands: CREATE,
  },
  run: {
    value: 'MOD:FUN',
    help: 'for the template existing: the function to start, or none',
    question: 'What to start',
    commands: CREATE,
  },
  deps: {
    value: 'LIST',
    help: 'dependencies: ssl,jsx@3.1.0,app=package,git+URL#REF,../path',
    question: 'Dependencies',
    commands: CREATE,
  },
  'optional-deps': {
    value: 'LIST',
    help: 'dependencies that start only when sys.config says so',
    commands: CREATE,
  },
  with: {
    value: 'LIST',
    help: 'further pieces, of those that take no argument: ci,docker,format,proper',
    commands: CREATE,
  },
  start: {
    value: 'MODE',
    choices: namesOf(START_MODES),
    help: 'what make start does (daemon, where the template has processes)',
    question: 'Start mode',
    commands: CREATE,
  },
  plain: {
    help: 'a short Makefile and start script that are yours; also for add daemon',
    question: 'Kind of project',
    commands: ['create', 'add'],
  },
  build: {
    value: 'TOOL',
    choices: namesOf(BUILDS),
    help: 'what builds it',
    fallback: 'rebar3',
    commands: CREATE,
  },
  description: { value: 'TEXT', help: 'one line about the application', commands: CREATE },
  author: { value: 'TEXT', help: "the copyright holder (git's user.name)", commands: CREATE },
  license: { value: 'ID', help: 'an SPDX id, or none', fallback: 'Apache-2.0', commands: CREATE },
  git: { help: 'run git init, unless inside a repository (on)', commands: CREATE },
  'no-git': { help: 'do not run git init', commands: CREATE },
  app: {
    value: 'NAME',
    help: 'for add: which application, if there are several',
    commands: ['add'],
  },
  release: {
    value: 'NAME',
    help: 'for add: which release, if there are several',
    commands: ['add'],
  },
  update: {
    help: "bring this tool's files in the project around the current folder up to date",
    commands: ['create', 'update'],
  },
  under: {
    value: 'SUP',
    help: 'for add gen_server and the like: the supervisor that starts it',
    commands: ['add'],
  },
  nodes: {
    value: 'N',
    help: 'for add suite: run the application on that many nodes, from 2 to 10',
    commands: ['add'],
  },
  record: {
    help: 'for add tests: search for calls, and assert what they give today',
    commands: ['add'],
  },
  from: {
    value: 'FILE',
    help: "for add tests: run that file's examples, and make tests of them; may be repeated",
    commands: ['add'],
  },
  optional: { help: 'for add dep: start it only when sys.config says so', commands: ['add'] },
  yes: { help: 'ask nothing, and take the defaults', short: 'y', commands: WRITING },
  'dry-run': { help: 'show what would be written, and write nothing', commands: WRITING },
  force: {
    help: 'replace the files that conflict, and accept what add would take away',
    commands: WRITING,
  },
  help: { help: 'print this text', short: 'h', commands: ALL },
  version: { help: 'print the version', short: 'v', commands: ALL },
} as const satisfies Record<string, Option>;

export type OptionName = keyof typeof OPTIONS;

export type Flags = {
  -readonly [Name in OptionName]?: (typeof OPTIONS)[Name] extends { value: string } ? string : true;
};

export const OPTION_LIST = Object.entries(OPTIONS) as [OptionName, Option][];
