/** The texts that apply, out of `condition && text` for each. */
export function compact(...texts: (string | false | undefined)[]): string[] {
  return texts.filter((text): text is string => Boolean(text));
}
