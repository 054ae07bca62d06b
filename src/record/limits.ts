/** The modules that one run of --record takes. */
export const MAX_MODULES = 500;

/** The size of a file for --from. A larger file gives --record no hints either. */
export const MAX_DOCUMENT_BYTES = 1_000_000;

/** The examples that one run of --from takes. */
export const MAX_EXAMPLES = 1000;

/** How long one example may run. */
export const MAX_EXAMPLE_SECONDS = 10;
