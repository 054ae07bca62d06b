import { readFileSync } from 'node:fs';
import type { ExistingProject } from '../../existing/model.ts';
import { sourcesIn } from '../../existing/source/files.ts';
import { join } from '../../paths.ts';
import { moduleSources } from '../sources.ts';

/** Comments and URLs name ports too, and the example itself may be one of them. */
const NOT_CODE = /%.*|\/\/[\w.]+:\d+|\bcurl\s.*/g;

/** The files of settings that a developer or a test runs the application with, below the root. */
export function settingsFiles(project: ExistingProject): string[] {
  const { appliedConfig, intendedConfig } = project.tests();
  const local = [project.shell().config, project.localConfig['sys.config']];
  return [...new Set([...local, ...appliedConfig, ...intendedConfig])].filter(
    (file): file is string => file !== undefined && project.tree.hasFile(file),
  );
}

function numbersIn(project: ExistingProject): Set<string> {
  const { root, appDir, appFile, tree } = project;
  const others = [appFile ?? `${appDir}Makefile`, ...settingsFiles(project)]
    .concat(['src', 'include'].flatMap((dir) => sourcesIn(root, appDir + dir, true, /\.hrl$/)))
    .filter((file) => tree.hasFile(file));
  const texts = [...others.map((file) => join(root, file)), ...moduleSources(project).values()].map(
    (file) => readFileSync(file, 'latin1').replace(NOT_CODE, ''),
  );
  return new Set(texts.flatMap((text) => text.match(/\b\d{2,5}\b/g) ?? []));
}

/** Tells whether a port is in the application's settings or code. Only a run shows who holds it. */
export function ownPorts(project: ExistingProject): (port: number) => boolean {
  let numbers: Set<string> | undefined;
  return (port) => {
    numbers ??= numbersIn(project);
    return numbers.has(`${port}`);
  };
}
