/** Whether a file says that it came with --plain, which makes it its owner's. */
export function isPlainFile(text: string): boolean {
  return /^# This plain file came from create-erlang-app /m.test(text);
}
