export const MAX_INSTRUCTIONS = 2000;
/** Of one file that is read, and of all that a template writes. */
export const MAX_TEMPLATE_BYTES = 10_000_000;
/** Of sections and partials within each other. */
export const MAX_NESTING = 100;
/** Tags and lines that are filled in, since sections can multiply without any output. */
export const MAX_PARTS = 1_000_000;
