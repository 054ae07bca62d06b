import type { Starter } from './starter.ts';
import { testedEscript } from './tested-escript.ts';

export const service: Starter = {
  summary: 'a supervised gen_server with a setting and logging',
  description: 'An OTP service',
  settings: [{ key: 'greeting', value: '"Hello"', comment: 'How to greet.' }],
  followsSettings: true,
  registered: () => ['sup', 'server'],
  folders: () => ['starters/supervision', 'starters/service'],
  escriptFiles: testedEscript,
};
