// What scripts/build.js writes as "#built".

export const version: string;
export const assetFolder: string;
/** The first byte of each asset in common.pack there, and the byte after its last. */
export const commonAssets: Record<string, [number, number]>;
/** The same for rare.pack.br, once that is unpacked. */
export const rareAssets: Record<string, [number, number]>;
