import { statSync } from 'node:fs';
import { quote, Refusal } from '../../errors.ts';
import { physicalPath } from '../../existing/folders.ts';
import type { ExistingProject } from '../../existing/model.ts';
import { isInside } from '../../existing/tree.ts';
import { basename, currentFolder, extname, relative, resolve } from '../../paths.ts';
import { readTextFile } from '../../terms/file.ts';
import { MAX_DOCUMENT_BYTES, MAX_EXAMPLES } from '../limits.ts';
import { blocksOf, linesOf } from './blocks.ts';
import { type Example, examplesIn } from './examples.ts';
import { passagesOf } from './module-docs.ts';
import { ownPorts } from './ports.ts';

/** A file that --from names. */
export interface Document {
  /** Its path below the project's root, or its name alone if it lies elsewhere. */
  file: string;
  testModule: string;
  /** The module that it is the source of, if it is one. */
  subject: string | undefined;
  blocks: Example[][];
}

function textOf(typed: string): string {
  const size = statSync(typed, { throwIfNoEntry: false })?.size;
  if (size === undefined) {
    throw new Refusal(
      `Cannot read examples from ${quote(typed)}: there is no such file in ${currentFolder()}.\n` +
        'Name a file of Markdown, plain text or Erlang:  --from README.md',
    );
  }
  if (size > MAX_DOCUMENT_BYTES) {
    throw new Refusal(
      `Cannot read examples from ${quote(typed)}: it has ${size} bytes, and the limit is ` +
        `${MAX_DOCUMENT_BYTES}.\nCopy the examples to a file of their own.`,
    );
  }
  return readTextFile(typed, typed).text;
}

function testModuleFor(name: string, file: string, subject: string | undefined): string {
  const stem = subject ?? `${name}_${file.slice(0, file.length - extname(file).length)}`;
  const words = stem.toLowerCase().match(/[a-z\d]+/g) ?? [];
  return `${words.join('_').slice(0, 200)}_examples_tests`;
}

function readDocument(project: ExistingProject, typed: string): Document {
  const text = textOf(typed);
  const below = relative(physicalPath(project.root), physicalPath(resolve(typed)));
  const file = isInside(below) ? below : basename(typed);
  const subject = file.endsWith('.erl') ? basename(file, '.erl') : undefined;
  const passages = /\.([eh]rl|escript)$/.test(file) ? passagesOf(text, typed) : [linesOf(text)];
  const isOwnPort = ownPorts(project);
  const checked = (example: Example): Example => {
    if (example.kind !== 'request' || isOwnPort(example.request.port)) return example;
    const reason = `is for port ${example.request.port}, which is not in the settings or the code`;
    return { ...example, kind: 'other', reason };
  };
  const blocks = passages
    .flatMap(blocksOf)
    .map((block) => examplesIn(block).map(checked))
    .filter((examples) => examples.length > 0);
  return { file, testModule: testModuleFor(project.name, file, subject), subject, blocks };
}

/** Reads the files that --from names, and runs nothing. */
export function readDocuments(project: ExistingProject, typed: string[]): Document[] {
  const documents = new Map<string, Document>();
  for (const path of new Map(typed.map((one) => [resolve(one), one])).values()) {
    const document = readDocument(project, path);
    const other = documents.get(document.testModule);
    if (other) {
      throw new Refusal(
        `Cannot take both ${quote(other.file)} and ${quote(path)}: the tests of each would be ` +
          `named ${document.testModule}.\nRename one of them, or leave it out.`,
      );
    }
    documents.set(document.testModule, document);
  }
  const all = [...documents.values()];
  const count = all.flatMap(({ blocks }) => blocks.flat()).length;
  if (count > MAX_EXAMPLES) {
    throw new Refusal(
      `Cannot take ${count} examples at once: the limit is ${MAX_EXAMPLES}.\n` +
        'Give fewer files, or split the file.',
    );
  }
  return all;
}
