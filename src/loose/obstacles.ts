import { compact } from '../compact.ts';
import { otpOwnerOf } from '../project/otp.ts';
import type { ChosenProject } from './adoption.ts';
import { few, type LooseCode } from './code.ts';

const MOST_NAMED = 5;

/** What the start script keeps in the state folder, where the node works. */
const STATE_FILES = ['cookie', 'inetrc', 'lock', 'log', 'node', 'pid'];

/** The modules that will not compile, as far as their source tells. `asked` are the dependencies. */
export function compileProblems({ modules }: LooseCode, asked: string[]): string[] {
  const problems = [...modules.values()].flatMap(({ file, needs }) => {
    const headers = needs.headers.filter((name) => !asked.includes(name.split('/')[0] ?? ''));
    // Which transforms a dependency has is not known.
    const transforms = needs.transforms.filter(
      (name) => asked.length === 0 && !modules.has(name) && !otpOwnerOf(name),
    );
    const [, library] = /^([a-z]\w*)\/(include|src)\//.exec(headers[0] ?? '') ?? [];
    const lacks = [
      ...headers.map((name) => `the header ${name}`),
      ...transforms.map((name) => `the parse transform ${name}`),
    ];
    return lacks.length > 0 ? { file, lacks, library } : [];
  });
  const rest = problems.slice(MOST_NAMED).map(({ file }) => file);
  return compact(
    ...problems.slice(0, MOST_NAMED).map(({ file, lacks, library }) => {
      const wayOut = library
        ? `, or add its library:  create-erlang-app add dep ${library}`
        : ', or bring that here.';
      return `${file} cannot compile without ${few(lacks)}, so make will fail. Move it away${wayOut}`;
    }),
    rest.length > 0 && `${few(rest)} cannot compile either.`,
  );
}

export function fileNamesIn({ modules, tree }: LooseCode): Map<string, string> {
  const names = [...modules.values()].flatMap(({ file, calls, bodies }) => {
    const words = [...bodies.values()].flatMap((body) => [...body.words]);
    const onFiles = calls.filter(({ module }) => /^(file|filelib|dets|disk_log)$/.test(module));
    // An atom can name a file too.
    const all =
      onFiles.length > 0 ? [...words, ...onFiles.flatMap(({ subject }) => subject ?? [])] : [];
    return all.map((name): [string, string] => [name, file]);
  });
  return new Map(names.filter(([name]) => STATE_FILES.includes(name) || !tree.has(name)));
}

/** Where the code may write a file under a name that the project or its node now has. */
export function nameClashes({ adoption, has }: ChosenProject, paths: string[]): string[] {
  const made = new Set(paths.map((path) => path.split('/')[0]));
  return [...(adoption?.fileNames ?? [])].flatMap(([name, file]) => {
    const owner =
      has.daemon && STATE_FILES.includes(name)
        ? 'the start script has that name in _run, where the node works'
        : made.has(name) && 'the project now has that name';
    return owner ? `${file} may use "${name}" for a file, and ${owner}. Give yours another.` : [];
  });
}
