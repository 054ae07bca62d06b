/** Whether a value of --template names a template in rebar3's format, and not one of ours. */
export function isOwnTemplate(typed: string): boolean {
  return /^(git\+|\.\.?$)|[/\\]/.test(typed);
}
