import { dirname } from 'node:path';
import type { Surrounding } from './surroundings.ts';
import { tidy } from './tree.ts';
import { matches } from './wildcard.ts';

export interface Instruction {
  number: number;
  /** In capitals, as COPY. */
  name: string;
  text: string;
  /** Those that come before it in its stage, and in the stages that this one builds on. */
  before(): Instruction[];
}

export function instructionsOf({ lines }: Surrounding): Instruction[] {
  const stages = new Map<string, Instruction[]>();
  let stage: Instruction[] = [];
  return lines.map(({ number, text: line }) => {
    const [word = '', ...words] = line.split(/\s+/);
    const name = word.toUpperCase();
    if (name === 'FROM') {
      const [image = '', , alias = ''] = words.filter((one) => !one.startsWith('--'));
      stage = [...(stages.get(image.toLowerCase()) ?? [])];
      stages.set(alias.toLowerCase(), stage);
    }
    const [own, count] = [stage, stage.length];
    const instruction = { number, name, text: words.join(' '), before: () => own.slice(0, count) };
    stage.push(instruction);
    return instruction;
  });
}

/** A pattern takes a file if it matches the file, or a folder above it. */
function takes(pattern: string, file: string): boolean {
  const tidied = tidy(pattern.replace(/^\/+/, '') || '.');
  for (let path = file; path !== '.'; path = dirname(path)) if (matches(tidied, path)) return true;
  return tidied === '.';
}

function sourcesOf({ name, text }: Instruction): string[] {
  const words = text.split(/[\s,"[\]]+/).filter(Boolean);
  if (name === 'COPY' || name === 'ADD') {
    if (words.some((word) => word.startsWith('--from'))) return [];
    return words.filter((word) => !word.startsWith('--')).slice(0, -1);
  }
  if (name !== 'RUN') return [];
  // A mount is of the whole context, unless it says otherwise.
  return (text.match(/--mount=\S+/g) ?? [])
    .filter((mount) => !/\bfrom=|\btype=(?!bind)/.test(mount))
    .map((mount) => /\b(?:source|src)=([^,]+)/.exec(mount)?.[1] ?? '.');
}

/** Whether a file of the project is there as an instruction runs; undefined where that is not known. */
export function isCopied(file: string, at: Instruction): boolean | undefined {
  const sources = [...at.before().filter(({ name }) => name !== 'RUN'), at].flatMap(sourcesOf);
  if (sources.some((source) => takes(source, file))) return true;
  // Then the code comes from elsewhere, as by git clone, or from what a variable names.
  return sources.length === 0 || sources.some((source) => source.includes('$')) ? undefined : false;
}

/** The line of a .dockerignore that keeps a file out of the build, if one does. */
export function ignoringLine({ lines }: Surrounding, file: string): number | undefined {
  const last = lines.findLast(({ text }) => takes(text.replace(/^!/, ''), file));
  return last && !last.text.startsWith('!') ? last.number : undefined;
}
