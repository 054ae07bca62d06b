import { readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { readModule } from '../../src/existing/source/module.ts';
import { Headers } from '../../src/existing/source/preprocess.ts';
import { Tree } from '../../src/existing/tree.ts';
import { REPOSITORY, scratch } from '../support/folder.ts';

/** The compiler adds these by itself. */
const written = (ids: Iterable<string>) =>
  [...ids].filter((id) => !/^(module_info\/[01]|behaviour_info\/1)$/.test(id)).sort();

test('every module of the installed OTP reads as its beam says, or with a doubt', async () => {
  const lines = await scratch().ok(`escript ${REPOSITORY}/test/support/beams.escript`);
  const beams = lines
    .split('\n')
    .map((line) => line.split('\t').map((field) => field.split('\v').filter(Boolean)));
  const shared = new Map<string, Headers>();
  const headersFor = (file: string, macros: string[]) => {
    const app = file.slice(0, file.lastIndexOf('/src/'));
    const key = [app, ...macros].join();
    const folders = () =>
      readdirSync(app, { recursive: true, withFileTypes: true })
        .filter((entry) => entry.isDirectory())
        .map((entry) => join(entry.parentPath, entry.name));
    const others = () => readdirSync(dirname(app)).map((one) => join(dirname(app), one, 'include'));
    const headers =
      shared.get(key) ??
      new Headers(new Tree('/'), {
        includeDirs: [...folders(), ...others()],
        macros: new Map(macros.map((name) => [name, 'true'])),
        exportsAll: false,
      });
    shared.set(key, headers);
    return headers;
  };

  const doubts: string[] = [];
  for (const [[file], [name], exports, behaviours, macros] of beams) {
    const module = readModule(file, headersFor(file, macros));
    if (module.doubt) doubts.push(`${name}: ${module.doubt}`);
    // Debian leaves out some internal headers, which makes for a doubt and changes no export.
    if (module.doubt && !module.doubt.startsWith('its header')) continue;
    expect
      .soft([module.name, written(module.exports), module.behaviours], file)
      .toEqual([name, written(exports), behaviours]);
  }
  expect(beams.length).toBeGreaterThan(500);
  expect(doubts.length / beams.length, doubts.join('\n')).toBeLessThan(0.1);
});
