import { release100 } from './1.0.0.ts';
import { release110 } from './1.1.0.ts';
import { release120 } from './1.2.0.ts';
import type { EarlierRelease } from './release.ts';

/** The oldest first. */
export const EARLIER_RELEASES: EarlierRelease[] = [release100, release110, release120];
