// What scripts/build.js writes as "#built".

export const version: string;
export const assetFolder: string;
/** The files below that folder. */
export const assetNames: string[];
/** The top folders whose files lie together in FOLDER.json.br. */
export const archives: string[];
