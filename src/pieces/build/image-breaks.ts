import {
  type Instruction,
  ignoringLine,
  instructionsOf,
  isCopied,
  rootSeenFrom,
} from '../../existing/dockerfile.ts';
import type { Surrounding } from '../../existing/surroundings.ts';
import type { Tree } from '../../existing/tree.ts';
import { dirname } from '../../paths.ts';
import { OLDEST_OTP } from '../common/otp-versions.ts';

export type Break = [path: string, line: number, says: string];

/** Where a command begins, so that make among the packages to install is none. */
const COMMAND = String.raw`(?:^|[;&|(]|\s-c\s|\bthen\s|^(?:--\S+\s)+)\s*(?:\w{1,50}=\S{0,200}\s){0,9}`;
const BUILDS_RELEASE = new RegExp(
  String.raw`\b(rebar3?|REBAR3?)\b[^;&|]{0,200}[\s,](release|tar)\b|` +
    String.raw`${COMMAND}g?make\b[^;&|]{0,200}\s(rel|release|tar|prod)\b`,
);
const MAY_BUILD = new RegExp(String.raw`${COMMAND}(g?make\b|((ba)?sh\s)?\S+\.sh\b)`);

function usesRelease({ text }: Instruction): boolean {
  return /\/rel\b/.test(text);
}

/** What make or a script builds is not known, unless the image goes on to use a release. */
function releaseBuilds(all: Instruction[]): Instruction[] {
  const runs = all.filter(({ name }) => name === 'RUN');
  const certain = runs.filter(({ text }) => BUILDS_RELEASE.test(text));
  if (certain.length > 0) return certain;
  const use = all.find(usesRelease);
  return runs.filter(({ number, text }) => number <= (use?.number ?? 0) && MAY_BUILD.test(text));
}

function lackingFiles(tree: Tree, path: string, build: Instruction, needed: string[]): Break[] {
  const lacking = needed.filter((file) => isCopied(tree, file, build) === false);
  if (lacking.length === 0) return [];
  const copies = [...new Set(lacking.map(dirname))].map(
    (folder) => `\n  COPY ${folder} ${rootSeenFrom(build)}${folder}`,
  );
  const says = `the release now needs ${lacking.join(' and ')}. Before this line, add:`;
  return [[path, build.number, says + copies.join('')]];
}

function hiddenFiles(path: string, all: Surrounding[], needed: string[]): Break[] {
  const [ignore] = [`${path}.dockerignore`, '.dockerignore'].flatMap(
    (name) => all.find((one) => one.path === name) ?? [],
  );
  if (!ignore) return [];
  return needed.flatMap((file): Break[] => {
    const line = ignoringLine(ignore, file);
    const says = `it hides ${file}, which the release now needs. At the end, add:  !${file}`;
    return line ? [[ignore.path, line, says]] : [];
  });
}

function oldImages(path: string, instructions: Instruction[]): Break[] {
  return instructions.flatMap(({ name, number, text }): Break[] => {
    const [, major] = (name === 'FROM' && /erlang:(?:OTP-)?(\d\d)\b/.exec(text)) || [];
    const says = `this image has OTP ${major}, and the release now needs ${OLDEST_OTP} or later.`;
    return Number(major) < OLDEST_OTP ? [[path, number, says]] : [];
  });
}

/** An image that takes the release folder by folder goes without libexec/. */
function partialCopy(path: string, instructions: Instruction[]): Break[] {
  const copies = instructions.filter(({ name, text }) => name === 'COPY' && /--from/.test(text));
  const part = copies.find(({ text }) => /\/releases\/?\s/.test(text));
  return part && !copies.some(({ text }) => text.includes('libexec'))
    ? [[path, part.number, "copy the release's libexec too, which the script needs."]]
    : [];
}

/** The lines of a Dockerfile that stop working once its release needs these files of ours. */
export function imageBreaks(
  tree: Tree,
  file: Surrounding,
  all: Surrounding[],
  needed: string[],
): Break[] {
  const { path } = file;
  const instructions = instructionsOf(file);
  const builds = releaseBuilds(instructions).slice(0, 20);
  const hasRelease = builds.length > 0 || instructions.some(usesRelease);
  return [
    ...(hasRelease ? oldImages(path, instructions) : []),
    ...builds.flatMap((build) => lackingFiles(tree, path, build, needed)).slice(0, 1),
    ...(builds.length > 0 ? hiddenFiles(path, all, needed) : []),
    ...partialCopy(path, instructions),
  ];
}
