import type { Body, Call } from '../existing/source/module.ts';
import type { Entry } from './adoption.ts';
import type { LooseCode } from './code.ts';

const BEHAVIOUR = /^(gen_(server|statem|fsm)|supervisor)$/;

/** What may run once the entry is called. Functions are told apart by name, and not by arity. */
function reached({ modules }: LooseCode, entry: Entry): (Body & { calls: Call[] })[] {
  const queue = new Map<string, [module: string, name: string]>();
  const visit = (module: string, name: string): void => {
    queue.set(`${module}:${name}`, [module, name]);
  };
  visit(entry.module, entry.name);
  const found = [];
  for (const [module, name] of queue.values()) {
    const source = modules.get(module);
    const body = source?.bodies.get(name);
    if (!source || !body) continue;
    const calls = source.calls.filter(({ from }) => from.startsWith(`${name}/`));
    found.push({ ...body, calls });
    for (const local of body.locals) visit(module, local);
    for (const call of calls) {
      visit(call.module, call.name);
      if (BEHAVIOUR.test(call.module) && call.name.startsWith('start')) visit(module, 'init');
    }
  }
  return found;
}

/** Whether it may wait for what a person types. */
export function readsTerminal(code: LooseCode, entry: Entry | undefined): boolean {
  return entry?.kind === 'function' && reached(code, entry).some((body) => body.readsInput);
}

/** A file of the folder that it may open by a relative path. */
export function fileOpenedBy(code: LooseCode, entry: Entry | undefined): string | undefined {
  const bodies = entry && entry.kind !== 'main' ? reached(code, entry) : [];
  const opens = bodies.some(({ calls }) =>
    calls.some(({ module }) => /^(file|dets)$/.test(module)),
  );
  if (!opens) return undefined;
  return bodies.flatMap(({ words }) => [...words]).find((word) => code.tree.hasFile(word));
}
