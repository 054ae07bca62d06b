import { closeSync, openSync, readSync } from 'node:fs';
import { entriesOf } from '../existing/folders.ts';
import type { Tree } from '../existing/tree.ts';
import { basename, dirname, join } from '../paths.ts';
import { deriveName, isPlainAtom } from '../project/names.ts';
import { otpOwnerOf } from '../project/otp.ts';

/** Only its first bytes are read, since a file without an extension may be anything. */
function isSourceEscript(path: string): boolean {
  const head = Buffer.alloc(1000);
  try {
    const file = openSync(path, 'r');
    const text = head.toString('latin1', 0, readSync(file, head));
    closeSync(file);
    return /^#!.*\bescript\b/.test(text) && !text.includes('\0');
  } catch {
    return false;
  }
}

/** The escripts in the folder itself and in src/, other than .erl files. */
export function nearbyEscripts(tree: Tree): string[] {
  return ['.', 'src']
    .flatMap((dir) => entriesOf(join(tree.root, dir)).map(({ name }) => join(dir, name)))
    .filter((file) => /^[^.]+(\.escript|\.es)?$/.test(basename(file)) && tree.hasFile(file))
    .filter((file) => file.endsWith('.escript') || isSourceEscript(join(tree.root, file)));
}

export function hasShebang(tree: Tree, file: string): boolean {
  return tree.text(file)?.startsWith('#!') ?? false;
}

function moduleFor(file: string, text: string): string {
  const name =
    /^-module\((\w+)\)/m.exec(text)?.[1] ?? deriveName(basename(file).replace(/\.\w+$/, ''));
  return isPlainAtom(name) && !otpOwnerOf(name) ? name : `my_${name}`;
}

/** The steps that make a module of an escript, which the compiler does not take as it is. */
export function escriptProblem(tree: Tree, file: string): string {
  const text = tree.text(file) ?? '';
  const module = moduleFor(file, text);
  const target = join(dirname(file), `${module}.erl`);
  const [, declared] = /^-module\((.*?)\)/m.exec(text) ?? [];
  const exportsMain = /^-export\(\[[^\]]*\bmain\/1/m.test(text);
  const flags = /^%%! *(.*\S)/m.exec(text)?.[1];
  const steps: [unknown, string][] = [
    [target !== file, `rename it to ${target}`],
    [text.startsWith('#!'), 'delete its #! line'],
    [declared !== module, `have it begin with -module(${module}).`],
    [!exportsMain, 'put -export([main/1]). after its -module'],
    [flags, `once the project is made, add its flags to the escript's own: ${flags}`],
  ];
  return (
    `${file} is an escript, and the build needs a module. To make it one:` +
    steps.map(([applies, step]) => (applies ? `\n      ${step}` : '')).join('') +
    '\n    Or move it away'
  );
}
