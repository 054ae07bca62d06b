import { posix } from '../paths.ts';
import type { Surrounding } from './surroundings.ts';
import { type Tree, tidy } from './tree.ts';
import { expand, matches } from './wildcard.ts';

const { basename, dirname, resolve } = posix;

const INSTRUCTION =
  /^(ADD|ARG|CMD|COPY|ENTRYPOINT|ENV|EXPOSE|FROM|HEALTHCHECK|LABEL|MAINTAINER|ONBUILD|RUN|SHELL|STOPSIGNAL|USER|VOLUME|WORKDIR)$/;

export interface Instruction {
  number: number;
  /** In capitals, as COPY. */
  name: string;
  /** As plain words, in JSON's form too, and with the defaults of ARG filled in. */
  text: string;
  /** The folder of the image that it runs in. */
  workdir: string;
  /** Those that come before it in its stage, and in the stages that this one builds on. */
  before(): Instruction[];
}

function plainText(words: string[], defaults: Map<string, string>): string {
  return words
    .join(' ')
    .replace(/^(?:--\S+ )*\[ ?".*" ?\]$/, (list) => list.replace(/[\s"[\]]+|(?<=" ?),/g, ' '))
    .replace(/ +/g, ' ')
    .trim()
    .replace(/\$(?:\{(\w+)\}|(\w+))/g, (all, braced, bare) => defaults.get(braced ?? bare) ?? all);
}

export function instructionsOf({ lines }: Surrounding): Instruction[] {
  const stages = new Map<string, Instruction[]>();
  const defaults = new Map<string, string>();
  let stage: Instruction[] = [];
  return lines.flatMap(({ number, text: line }) => {
    const [word = '', ...words] = line.split(/\s+/);
    const name = word.toUpperCase();
    if (!INSTRUCTION.test(name)) {
      // A line of a here-document.
      const last = stage.at(-1);
      if (last?.text.includes('<<')) last.text += `; ${line}`;
      return [];
    }
    const text = plainText(words, defaults);
    const [, variable, value] = /^(\w+)=["']?([\w./:-]{1,200})["']?$/.exec(text) ?? [];
    if (name === 'ARG' && variable && value) defaults.set(variable, value);
    if (name === 'FROM') {
      const [image = '', , alias = ''] = text.split(' ').filter((one) => !one.startsWith('--'));
      stage = [...(stages.get(image.toLowerCase()) ?? [])];
      stages.set(alias.toLowerCase(), stage);
    }
    const [own, count] = [stage, stage.length];
    const workdir = resolve(own.at(-1)?.workdir ?? '/', name === 'WORKDIR' ? text : '.');
    const instruction = { number, name, text, workdir, before: () => own.slice(0, count) };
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
  const words = text.split(' ');
  if (name === 'COPY' || name === 'ADD') {
    if (words.some((word) => word.startsWith('--from'))) return [];
    return words.filter((word) => !word.startsWith('--') && !word.includes('://')).slice(0, -1);
  }
  if (name !== 'RUN') return [];
  // A mount is of the whole context, unless it says otherwise.
  return (text.match(/--mount=\S+/g) ?? [])
    .filter((mount) => !/\bfrom=|\btype=(?!bind)/.test(mount))
    .map((mount) => /\b(?:source|src)=([^,]+)/.exec(mount)?.[1] ?? '.');
}

/** Whether a file of the project is there as an instruction runs; undefined where that is not known. */
export function isCopied(tree: Tree, file: string, at: Instruction): boolean | undefined {
  const sources = [...at.before().filter(({ name }) => name !== 'RUN'), at].flatMap(sourcesOf);
  if (sources.some((source) => takes(source, file))) return true;
  // Else the code may come by git clone, from what a variable names, or from a wider context.
  const isHere = (source: string): boolean =>
    expand(tree.root, source.replaceAll('**', '*')).some((path) => tree.has(path));
  return sources.some(isHere) && !sources.some((one) => one.includes('$')) ? false : undefined;
}

/** Where the project's root is in the image, as an instruction names it: empty for its own folder. */
export function rootSeenFrom(at: Instruction): string {
  const roots = at.before().flatMap((copy) => {
    const sources = copy.name === 'RUN' ? [] : sourcesOf(copy);
    const source = sources.map(tidy).find((one) => /^(rebar\.\S+|src|apps)$/.test(one));
    if (!source) return [];
    const target = resolve(copy.workdir, copy.text.split(' ').at(-1) ?? '');
    return basename(target) === source ? dirname(target) : target;
  });
  const [root = at.workdir] = roots;
  return root === at.workdir ? '' : posix.join(root, '/');
}

/** The line of a .dockerignore that keeps a file out of the build, if one does. */
export function ignoringLine({ lines }: Surrounding, file: string): number | undefined {
  const last = lines.findLast(({ text }) => takes(text.replace(/^!/, ''), file));
  return last && !last.text.startsWith('!') ? last.number : undefined;
}
