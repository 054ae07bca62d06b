// The examples as the Erlang terms that recorder/src/examples/recorder_example.erl describes.
import type { ExistingProject } from '../../existing/model.ts';
import { erlangAtom, erlangString } from '../../render/escape.ts';
import { erlangList } from '../recorder.ts';
import type { HttpRequest } from './curl.ts';
import type { Document } from './documents.ts';
import type { Example } from './examples.ts';

export interface Located {
  file: string;
  example: Example;
}

/** Every example, at the place that is its id. */
export function locate(documents: Document[]): Located[] {
  return documents.flatMap(({ file, blocks }) =>
    blocks.flat().map((example) => ({ file, example })),
  );
}

function erlangMap(entries: Record<string, string | number>): string {
  const pairs = Object.entries(entries).map(([key, term]) => `${key} => ${term}`);
  return `#{${pairs.join(', ')}}`;
}

function requestTerm({ port, method, path, headers, body }: HttpRequest): string {
  // httpc sends each character of a header as one byte.
  const bytes = (text: string): string => erlangString(Buffer.from(text).toString('latin1'));
  return erlangMap({
    port,
    method,
    path: erlangString(path),
    headers: erlangList(headers.map(([name, value]) => `{${bytes(name)}, ${bytes(value)}}`)),
    body: `<<${erlangString(body)}/utf8>>`,
  });
}

function kindTerm(example: Exclude<Example, { kind: 'other' }>): string {
  if (example.kind === 'request') return `{request, ${requestTerm(example.request)}}`;
  if (example.kind === 'module') {
    return `{module, ${erlangAtom(example.name)}, ${erlangList(example.source.map(erlangString))}}`;
  }
  const { prompt, code, result } = example;
  return `{expression, ${prompt}, ${erlangString(code)}, ${erlangString(result)}}`;
}

export function documentsRequest(
  project: ExistingProject,
  documents: Document[],
): Record<string, string> {
  const ids = new Map(locate(documents).map(({ example }, id) => [example, id]));
  const exampleTerms = (example: Example): string[] =>
    example.kind === 'other'
      ? []
      : [erlangMap({ id: ids.get(example) ?? 0, line: example.line, is: kindTerm(example) })];
  const documentTerm = ({ file, testModule, subject, blocks }: Document): string => {
    const some = blocks.map((block) => block.flatMap(exampleTerms)).filter((all) => all.length > 0);
    return erlangMap({
      file: erlangString(file),
      module: erlangAtom(testModule),
      subject: subject === undefined ? 'none' : erlangAtom(subject),
      blocks: erlangList(some.map(erlangList)),
    });
  };
  return {
    app: erlangAtom(project.name),
    modules: erlangList(project.moduleNames().map(erlangAtom)),
    documents: erlangList(documents.map(documentTerm)),
  };
}
