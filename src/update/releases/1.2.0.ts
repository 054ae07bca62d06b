import type { EarlierRelease } from './release.ts';

export const release120: EarlierRelease = { version: '1.2.0' };
