import type { Dependency } from '../../project/project.ts';
import { listener, type Starter } from './starter.ts';
import { testedEscript } from './tested-escript.ts';

function hasCowboy(dependencies: Dependency[]): boolean {
  return dependencies.some(({ app }) => app === 'cowboy');
}

export const http: Starter = {
  summary: "a web server, on Cowboy if that is a dependency, else on OTP's httpd",
  description: 'An HTTP service',
  settings: [
    ...listener(8080),
    { key: 'max_body_bytes', value: '1048576', comment: 'A longer request body is refused.' },
  ],
  usesCowboy: hasCowboy,
  needs: (dependencies) => (hasCowboy(dependencies) ? [] : ['inets']),
  registered: () => ['sup', 'server', 'drain'],
  folders: ({ dependencies }) => [
    'starters/supervision',
    'starters/network',
    'starters/http/common',
    'quality/test-helper/http',
    hasCowboy(dependencies) ? 'starters/http/cowboy' : 'starters/http/httpd',
  ],
  escriptFiles: testedEscript,
};
