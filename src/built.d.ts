// What scripts/build.js writes as "#built".

export const version: string;
export const assetFolder: string;
/** The files in that folder's archives. */
export const assetNames: string[];
/** For each NAME.json.br, how the names of the files in it begin. */
export const archives: Record<string, string[]>;
