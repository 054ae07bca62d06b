import { appFile, plain } from './erlang.ts';
import { type Folder, scratch } from './folder.ts';

/** A library of someone else's, with these files. Every warning fails its build. */
export function shopLibrary(files: Record<string, string | Buffer>) {
  return scratch().write({
    'rebar.config': '{erl_opts, [debug_info, warnings_as_errors, warn_shadow_vars]}.\n',
    'src/shop.app.src': appFile('shop'),
    ...files,
  });
}

/** The module shop_price, of which `total(2)` gives 650. */
export function price(under = '') {
  return {
    [`${under}src/shop_price.erl`]: `-module(shop_price).
-export([total/1]).
-spec total(non_neg_integer()) -> pos_integer().
total(Count) when Count < 3 -> Count * 100 + 450;
total(Count) -> Count * 100.
`,
  };
}

/** A module whose `hang/0` makes the file `began` in a folder, and never returns. */
export function hanging(folder: string) {
  const began = `file:write_file("${folder}/began", "")`;
  return plain('src/shop_hang.erl', `hang() -> ${began}, timer:sleep(infinity).`);
}

export function fenced(...lines: string[]) {
  return `\`\`\`\n${lines.join('\n')}\n\`\`\`\n`;
}

/** The command that a report ends with. */
export function advised(report: string) {
  return /Run them with: {2}(.*)$/.exec(report)?.[1] as string;
}

/** Changes a source, and removes its beams, which a build within the same second would keep. */
export async function change(project: Folder, file: string, from: string, to: string) {
  project.replace(file, from, to);
  await project.ok(`find . -name "$(basename ${file} .erl).beam" -delete -o -name '*.d' -delete`);
}

/** All but what the build makes. */
export function ownFiles(project: Folder) {
  return Object.entries(project.tree()).filter(([path]) => !path.startsWith('_build/'));
}
