import { compact } from '../compact.ts';
import type { ChosenProject } from '../loose/adoption.ts';
import { markingScripts } from '../pieces/base/attributes.ts';
import { besideClone } from '../pieces/base/clone.ts';
import { license } from '../pieces/base/license.ts';
import { binary } from '../pieces/build/binary.ts';
import { deb, packageNameNote } from '../pieces/build/deb.ts';
import { fetchDependency, outsideProject, startDependency } from '../pieces/build/dep.ts';
import { escript, escriptBuild } from '../pieces/build/escript.ts';
import { makefileFor } from '../pieces/build/makefile.ts';
import { release } from '../pieces/build/release.ts';
import { escaped, flagsFor, viewOf } from '../pieces/common/view.ts';
import { plainMakefile, plainRelease, plainScript } from '../pieces/plain/files.ts';
import { ci, cloneWarning } from '../pieces/quality/ci.ts';
import { format, withFormatTargets } from '../pieces/quality/format.ts';
import { proper } from '../pieces/quality/proper.ts';
import { newTestHelper } from '../pieces/quality/test-helper.ts';
import { tests } from '../pieces/quality/tests.ts';
import { config, daemon, vmArgs } from '../pieces/run/daemon.ts';
import { docker, LINKED_CHECKOUTS } from '../pieces/run/docker.ts';
import { systemd } from '../pieces/run/systemd.ts';
import type { Starter } from '../pieces/starters/starter.ts';
import { namesOf, START_MODES } from '../project/choices.ts';
import { slipNotes } from '../project/dependencies.ts';
import type { NewProject } from '../project/project.ts';
import { erlangString } from '../render/escape.ts';
import { type Change, renderFolder } from '../render/files.ts';
import type { View } from '../render/handlebars.ts';
import { gapIn } from '../render/layout.ts';
import { TEMPLATES, type TemplateName } from './catalogue.ts';

/** The pieces that `add` has too, each of which a new project gets if its choices call for it. */
const STANDARD_PIECES = { daemon, escript, binary, release, systemd };

/** Those that it gets only where --with names them. */
const FURTHER_PIECES = { tests, docker, deb, ci, format, proper };

/** As erlfmt would lay out the items of a list in the application file. */
function listed(names: string[]): string {
  const line = names.join(', ');
  return line.length <= 80 ? line : `\n        ${names.join(',\n        ')}\n    `;
}

/** The tests of a library call only its functions, so they need no scratch folder. */
function hasTestHelper({ template, has }: NewProject): boolean {
  return has.config || template === 'cli';
}

function fullView(project: NewProject, starter: Starter): View {
  const registered = starter.registered?.(project) ?? [];
  return {
    ...viewOf(project),
    version: project.version,
    hasTestHelper: hasTestHelper(project),
    template: flagsFor(namesOf(TEMPLATES), project.template),
    start: flagsFor(namesOf(START_MODES), project.start),
    startSummary: `run ${START_MODES[project.start].replace('NAME', project.name)}`,
    cowboy: starter.usesCowboy?.(project.dependencies) ?? false,
    hasListener: project.template === 'http' || project.template === 'tcp',
    followsSettings: starter.followsSettings ?? false,
    registered: listed(registered.map((suffix) => `${project.name}_${suffix}`)),
    descriptionGap: gapIn(`    {description, ${erlangString(project.description)}},`),
    author: escaped(project.author),
    license: project.license ?? false,
    licenseFile: project.clone?.license?.file ?? 'LICENSE',
    year: project.year,
    ships: project.has.escript || project.template === 'lib',
    ...starter.view?.(project),
  };
}

/** What builds, runs and ships the full project. */
function fullParts(project: NewProject, starter: Starter, view: View): Change[] {
  return [
    ...renderFolder('base/readme', view),
    ...makefileFor(project, project.start),
    ...namesOf(STANDARD_PIECES)
      .filter((name) => project.has[name])
      .flatMap(
        (name) =>
          (name === 'escript' && starter.escriptFiles?.(project)) ||
          STANDARD_PIECES[name].files(project),
      ),
  ];
}

/** The same for a plain one. A library has only a README and a Makefile. */
function plainParts(project: NewProject, view: View): Change[] {
  const common = [
    ...renderFolder('plain/readme', view),
    ...plainMakefile(project, project.start, hasTestHelper(project)),
    ...(project.has.format ? [{ path: 'Makefile', edit: withFormatTargets }] : []),
  ];
  if (!project.supervised) return common;
  return [
    ...common,
    ...plainScript(project),
    ...vmArgs(project),
    ...renderFolder('plain/escript', view),
    ...escriptBuild(project),
    plainRelease(project),
  ];
}

export function newProjectChanges(project: ChosenProject): Change[] {
  const { has, dependencies, optionalDependencies } = project;
  const starter = TEMPLATES[project.template as TemplateName];
  const view = fullView(project, starter);
  const folders = ['base/application', `build/${project.layout}`, ...starter.folders(project)];
  const changes = [
    ...folders.flatMap((folder) => renderFolder(folder, view)),
    ...license(project),
    ...(has.config ? config(project) : []),
    ...(hasTestHelper(project) ? newTestHelper(project) : []),
    ...(project.isPlain ? plainParts(project, view) : fullParts(project, starter, view)),
    ...namesOf(FURTHER_PIECES)
      .filter((name) => project.pieces.includes(name))
      .flatMap((name) => FURTHER_PIECES[name].files(project)),
    ...[...dependencies, ...optionalDependencies].flatMap((one) => fetchDependency(project, one)),
    ...dependencies.map((one) => startDependency(`src/${project.name}.app.src`, one)),
  ];
  const adapted = starter.adapt?.(project, changes, view) ?? changes;
  const all = [...adapted, ...markingScripts(adapted)];
  return project.clone ? besideClone(all, project.clone) : all;
}

/** Where the new project does something else than its owner may expect. */
export function newProjectNotes(project: NewProject): string[] {
  const { clone, license: id } = project;
  const kept = clone?.license;
  return compact(
    ...(TEMPLATES[project.template as TemplateName].notes?.(project) ?? []),
    project.pieces.includes('deb') && packageNameNote(project.name),
    kept &&
      !kept.id &&
      !id &&
      `The application file names no licence, since that of ${kept.file} is not known here.`,
    kept?.id &&
      id &&
      kept.id !== id &&
      `Your ${kept.file} is kept, and is ${kept.id}, where the application file says ${id}.`,
  );
}

/** What its owner has to do or to check. */
export function newProjectWarnings(project: NewProject): string[] {
  const dependencies = [...project.dependencies, ...project.optionalDependencies];
  return compact(
    project.clone?.gitignore === 'UTF-16' &&
      '.gitignore is saved as UTF-16, which git cannot read: save it as UTF-8.',
    project.pieces.includes('docker') &&
      dependencies.some(({ kind }) => kind === 'path') &&
      LINKED_CHECKOUTS,
    project.pieces.includes('ci') && cloneWarning(outsideProject(dependencies)),
    ...slipNotes(dependencies),
  );
}
