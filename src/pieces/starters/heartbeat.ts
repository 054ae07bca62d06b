import type { Starter } from './starter.ts';
import { testedEscript } from './tested-escript.ts';

export const heartbeat: Starter = {
  summary: 'a gen_server that sends UDP on a steady timer',
  description: 'A UDP heartbeat',
  settings: [
    {
      key: 'host',
      value: '"127.0.0.1"',
      inTests: '"127.0.0.1"',
      comment: 'A host name or IPv4 address to beat to.',
    },
    // 9 is the port of the discard service.
    { key: 'port', value: '9999', inTests: '9', comment: 'The UDP port there.' },
    { key: 'interval', value: '5000', comment: 'Milliseconds from one beat to the next.' },
  ],
  followsSettings: true,
  registered: () => ['sup', 'server'],
  folders: () => ['starters/supervision', 'starters/network', 'starters/heartbeat'],
  escriptFiles: testedEscript,
};
