import type { Project } from '../../project/project.ts';
import { erlangString, markdownText, systemdText } from '../../render/escape.ts';
import type { View } from '../../render/handlebars.ts';

/** A template never sees a person's text raw: it has to say which format it writes. */
export function escaped(text: string): View {
  return { erlang: erlangString(text), markdown: markdownText(text), systemd: systemdText(text) };
}

/** Turns a choice into flags for #if: `{service: true, http: false, ...}`. */
export function flagsFor(names: readonly string[], chosen: string): View {
  return Object.fromEntries(names.map((name) => [name, name === chosen]));
}

export function viewOf(project: Project): View {
  return {
    name: project.name,
    NAME: project.name.toUpperCase(),
    description: escaped(project.description.trim() || 'An Erlang application'),
    supervised: project.supervised,
    rebar3: project.layout === 'rebar3',
    optionalApps: project.optionalApps.join(', '),
    settings: project.settings,
    hasPort: project.settings.some(({ key }) => key === 'port'),
    has: project.has,
    isPlain: project.isPlain,
  };
}
