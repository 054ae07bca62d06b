import { release100 } from './1.0.0.ts';
import type { EarlierRelease } from './release.ts';

/** The oldest first. */
export const EARLIER_RELEASES: EarlierRelease[] = [release100, { version: '1.1.0' }];
