import { namesOf, START_MODES, TEMPLATES } from '../project/choices.ts';
import type { NewProject } from '../project/project.ts';
import { type Change, renderFolder } from '../render/files.ts';
import type { View } from '../render/handlebars.ts';
import { config, daemon, systemd } from './daemon.ts';
import { fetchDependency, startDependency } from './dependency.ts';
import { license } from './license.ts';
import { makefile } from './makefile.ts';
import { escript, release } from './packaging.ts';
import { escaped, flagsFor, viewOf } from './view.ts';

function usesCowboy({ template, dependencies }: NewProject): boolean {
  return template === 'http' && dependencies.some(({ app }) => app === 'cowboy');
}

/** The folders of templates that hold the application's own code and its tests. */
function codeFolders(project: NewProject): string[] {
  return {
    service: ['supervision', 'service'],
    http: ['supervision', 'network', 'http', usesCowboy(project) ? 'http-cowboy' : 'http-httpd'],
    tcp: ['supervision', 'network', 'tcp'],
    heartbeat: ['supervision', 'network', 'heartbeat'],
    cli: ['tests-suite'],
    lib: ['lib', 'tests-suite'],
  }[project.template];
}

function registeredNames(project: NewProject): string[] {
  const suffixes = [
    'sup',
    ...(project.template === 'tcp' ? ['connection_sup'] : []),
    ...(usesCowboy(project) ? [] : ['server']),
  ];
  return suffixes.map((suffix) => `${project.name}_${suffix}`);
}

function fullView(project: NewProject): View {
  return {
    ...viewOf(project),
    template: flagsFor(namesOf(TEMPLATES), project.template),
    start: flagsFor(namesOf(START_MODES), project.start),
    startSummary: `run ${START_MODES[project.start].replace('NAME', project.name)}`,
    cowboy: usesCowboy(project),
    followsSettings: project.template === 'service' || project.template === 'heartbeat',
    registered: registeredNames(project).join(', '),
    author: escaped(project.author),
    license: project.license ?? false,
    year: project.year,
  };
}

export function newProjectChanges(project: NewProject): Change[] {
  const { has, dependencies, optionalDependencies } = project;
  const view = fullView(project);
  const folders = ['application', 'readme', project.layout, ...codeFolders(project)];
  return [
    ...folders.flatMap((folder) => renderFolder(folder, view)),
    ...license(project),
    ...makefile(project, project.start),
    ...(has.config ? config(project) : []),
    ...(has.daemon ? daemon(project) : []),
    ...(has.escript ? escript(project) : []),
    ...(has.release ? release(project) : []),
    ...(has.systemd ? systemd(project) : []),
    ...[...dependencies, ...optionalDependencies].flatMap((one) => fetchDependency(project, one)),
    ...dependencies.map((one) => startDependency(`src/${project.name}.app.src`, one)),
  ];
}
