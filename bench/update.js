import { cpSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { COMMAND, folder, REPOSITORY, race, ratio, sh } from './measure.js';

/** An update of a project of 1.0.0, which is put back before each round.
 * @param {string} edit @returns {import('./measure.js').Job} */
function updating(edit) {
  const root = folder();
  sh(root, `tar -xzf '${REPOSITORY}/test/releases/create-erlang-app-1.0.0.tgz'`);
  sh(root, `node package/dist/bin.cjs old --yes --no-git --start release && cd old && ${edit}`);
  const cwd = join(root, 'new');
  const before = () => {
    rmSync(cwd, { recursive: true, force: true });
    cpSync(join(root, 'old'), cwd, { recursive: true });
  };
  return { cwd, argv: ['node', COMMAND, '--update', '--yes'], before };
}

/** @returns {void} */
export function update() {
  const cwd = folder();
  const vite = join(REPOSITORY, 'node_modules/create-vite/index.js');
  const times = race(40, {
    plain: updating('true'),
    edited: updating(
      "printf '\\nlint:\\n\\ttrue\\n' >>Makefile && sed -i '1i # Ours' config/old.service",
    ),
    vite: {
      cwd,
      argv: ['node', vite, 'demo', '--template', 'vanilla', '--no-interactive'],
      after: () => rmSync(join(cwd, 'demo'), { recursive: true }),
    },
  });
  ratio('update from 1.0.0 / create-vite', times.plain, times.vite, 2);
  ratio('update with two merges / create-vite', times.edited, times.vite, 2);
}
