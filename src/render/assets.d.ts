// Made by scripts/build.js, from templates/, package.json and the SPDX list.

/** Precompiled templates, by their path below templates/ without `.hbs`. */
export const templates: Record<string, () => TemplateSpecification>;
/** The texts of the common licences, with `<copyright>` where the notice goes. */
export const licenseTexts: Record<string, string>;
/** Every SPDX id, separated by spaces. */
export const licenseIds: string;
export const version: string;
