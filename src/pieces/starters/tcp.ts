import { listener, type Starter } from './starter.ts';
import { testedEscript } from './tested-escript.ts';

export const tcp: Starter = {
  summary: 'a TCP server with a process for each connection',
  description: 'A TCP service',
  settings: listener(5555),
  registered: () => ['sup', 'connection_sup', 'server'],
  folders: () => ['starters/supervision', 'starters/network', 'starters/tcp'],
  escriptFiles: testedEscript,
};
