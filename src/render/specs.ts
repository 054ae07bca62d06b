const TOKEN = /"(?:\\.|[^"\\])*"|'[^']*'|\$\\?.|<<|>>|\S/gs;

/** The number of arguments in the parentheses that a text begins with. */
function arityOf(text: string): number {
  if (text.startsWith('()')) return 0;
  let [depth, arity] = [0, 1];
  for (const [token] of text.matchAll(TOKEN)) {
    if (['(', '[', '{', '<<'].includes(token)) depth++;
    if ([')', ']', '}', '>>'].includes(token) && --depth === 0) break;
    if (token === ',' && depth === 1) arity++;
  }
  return arity;
}

/** Gives a spec to each function that has none, in a module that is laid out as ours are. */
export function withSpecs(code: string): string {
  const known = new Set(
    [...code.matchAll(/^-spec (\w+)/gm)].map(
      ({ 0: head, 1: name, index }) => `${name}/${arityOf(code.slice(index + head.length))}`,
    ),
  );
  return code
    .replace(/^[a-z]\w*(?=\()/gm, (name, at: number) => {
      const arity = arityOf(code.slice(at + name.length));
      if (known.has(`${name}/${arity}`)) return name;
      known.add(`${name}/${arity}`);
      return `-spec ${name}(${Array(arity).fill('term()').join(', ')}) -> term().\n${name}`;
    })
    .replace(
      /^-include_lib\("eunit\/.*\n/m,
      '$&\n%% EUnit adds this function.\n-spec test() -> term().\n',
    );
}
