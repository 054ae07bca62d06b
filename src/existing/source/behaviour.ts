import type { SourceModule } from './module.ts';

/** OTP's behaviours, each with the callbacks that give it away and then its others. */
const CALLBACKS = {
  application: ['start/2 stop/1', 'prep_stop/1 config_change/3 start_phase/3'],
  gen_server: [
    'init/1 handle_call/3',
    'handle_cast/2 handle_info/2 handle_continue/2 terminate/2 code_change/3',
  ],
  gen_statem: ['init/1 callback_mode/0', 'handle_event/4 terminate/3 code_change/4'],
  gen_fsm: ['init/1 handle_sync_event/4', 'handle_event/3 handle_info/3 terminate/3 code_change/4'],
  supervisor_bridge: ['init/1 terminate/2', ''],
  supervisor: ['init/1', ''],
  gen_event: ['init/1 handle_event/2', 'handle_call/2 handle_info/2 terminate/2 code_change/3'],
} as const;

export type Behaviour = keyof typeof CALLBACKS;

const BEHAVIOURS = Object.keys(CALLBACKS) as Behaviour[];

/** The attribute is optional, so a module without it is known by its callbacks and its calls. */
export function hasBehaviour(module: SourceModule, behaviour: Behaviour): boolean {
  const { behaviours, exports, calls, name } = module;
  if (behaviours.includes(behaviour)) return true;
  if (!CALLBACKS[behaviour][0].split(' ').every((id) => exports.has(id))) return false;
  if (behaviour === 'application') return name?.endsWith('_app') ?? false;
  return (
    behaviours.every((other) => other === 'application') &&
    calls.some(
      (call) => call.module === behaviour && /^(start(_link)?|add_handler)$/.test(call.name),
    )
  );
}

export function behaviourOf(module: SourceModule): Behaviour | undefined {
  return (
    BEHAVIOURS.find((behaviour) => module.behaviours.includes(behaviour)) ??
    BEHAVIOURS.find((behaviour) => hasBehaviour(module, behaviour))
  );
}

export function isCallback(module: SourceModule, id: string): boolean {
  return BEHAVIOURS.some(
    (behaviour) =>
      `${CALLBACKS[behaviour].join(' ')} format_status/1 format_status/2`.split(' ').includes(id) &&
      hasBehaviour(module, behaviour),
  );
}
