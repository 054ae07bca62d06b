// What scripts/build.js writes as "#built".

export const version: string;
export const assetFile: string;
/** The first byte of each asset in that file, and the byte after its last. */
export const assetIndex: Record<string, [number, number]>;
