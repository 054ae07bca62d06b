import { parseArgs } from 'node:util';
import { shellWords } from './shell-words.ts';

export interface HttpRequest {
  port: number;
  method: string;
  path: string;
  headers: [string, string][];
  body: string;
}

const LOCAL_HOSTS = ['localhost', '127.0.0.1', '0.0.0.0', '[::1]'];
const METHODS = ['get', 'head', 'post', 'put', 'patch', 'delete', 'options'];

/** curl's options that we know, with their letters. Those not used below change no request. */
const SWITCHES =
  'head:I get:G include:i silent:s show-error:S verbose:v fail:f location:L no-buffer:N ' +
  'insecure:k globoff:g remote-name:O ipv4:4 fail-with-body compressed http1.1 no-progress-meter';
const VALUED =
  'request:X header:H data:d data-raw data-binary data-ascii data-urlencode json url user:u ' +
  'user-agent:A referer:e cookie:b output:o write-out:w dump-header:D max-time:m connect-timeout';

const OPTIONS = Object.fromEntries(
  [...SWITCHES.split(' '), ...VALUED.split(' ')].map((entry) => {
    const [name = '', short] = entry.split(':');
    const type = VALUED.split(' ').includes(entry) ? 'string' : 'boolean';
    return [name, { type, ...(short && { short }) } as const];
  }),
);

const SHELL_PROBLEMS = {
  unclosed: 'has a quote that is never closed',
  expands: 'needs a shell, for a variable or a command in it',
  several: 'needs a shell, for its ; & < or parentheses',
};

const HEADER_OPTIONS: Record<string, string> = {
  'user-agent': 'user-agent',
  referer: 'referer',
  cookie: 'cookie',
};

interface Given {
  name: string;
  value: string;
}

function readsFile({ name, value }: Given): boolean {
  if (name === 'cookie') return !value.includes('=');
  if (name === 'data-urlencode') return /^[^=]*@/.test(value);
  return /^(data|data-binary|data-ascii|json|header)$/.test(name) && value.startsWith('@');
}

function dataOf(options: Given[]): string | undefined {
  const encoded = (value: string): string =>
    value.replace(/^(?:=|([^=]*=))?(.*)/s, (_, key = '', text) => key + encodeURIComponent(text));
  const parts = options
    .filter(({ name }) => name.startsWith('data') || name === 'json')
    .map(({ name, value }) => (name === 'data-urlencode' ? encoded(value) : value));
  if (parts.length === 0) return undefined;
  return parts.join(options.some(({ name }) => name === 'json') ? '' : '&');
}

function headersOf(options: Given[], hasBody: boolean): [string, string][] {
  const headers = new Map<string, string>();
  if (hasBody) headers.set('content-type', 'application/x-www-form-urlencoded');
  for (const { name, value } of options) {
    if (name === 'json')
      headers.set('content-type', 'application/json').set('accept', 'application/json');
    if (name === 'user')
      headers.set('authorization', `Basic ${Buffer.from(value).toString('base64')}`);
    if (HEADER_OPTIONS[name]) headers.set(HEADER_OPTIONS[name], value);
  }
  for (const { value } of options.filter(({ name }) => name === 'header')) {
    const [, key, text = ''] = /^([\w-]+):\s*(.*)$/.exec(value.trim()) ?? [];
    if (key) headers.set(key.toLowerCase(), text);
  }
  // As in curl, a header without a value is left out.
  return [...headers].filter(([, value]) => value !== '');
}

function addressOf(typed: string): URL | undefined {
  const whole = /^\w+:\/\//.test(typed) ? typed : `http://${typed}`;
  return URL.canParse(whole) ? new URL(whole) : undefined;
}

function requestOf(url: URL, options: Given[]): HttpRequest | string {
  const last = (wanted: string): Given | undefined =>
    options.findLast(({ name }) => name === wanted);
  const data = dataOf(options);
  const body = last('get') ? undefined : data;
  const usual = last('head') ? 'head' : body === undefined ? 'get' : 'post';
  const method = last('request')?.value.toLowerCase() ?? usual;
  if (!METHODS.includes(method))
    return `uses the method ${method.toUpperCase()}, which httpc lacks`;
  const query = [url.search.slice(1), last('get') && data].filter(Boolean).join('&');
  const path = url.pathname + (query && `?${query}`);
  const login = decodeURIComponent(
    `${url.username}:${url.password}`.replace(/%(?![0-7][\da-f])/gi, '%25'),
  );
  const user = url.username ? [{ name: 'user', value: login }] : [];
  return {
    port: Number(url.port || 80),
    method,
    // httpc refuses what curl sends as it is.
    path: path.replace(/[^\w.~!$&'()*+,;=:@/?%-]|%(?![\da-f]{2})/giu, encodeURIComponent),
    headers: headersOf([...user, ...options], body !== undefined),
    body: body ?? '',
  };
}

/** The request that a command would send to this host, or else why it is not followed. */
export function readCurl(command: string): HttpRequest | string {
  if (!/^curl\s/.test(command)) return 'is a command other than curl';
  const split = shellWords(command);
  if ('problem' in split) return SHELL_PROBLEMS[split.problem];
  const args = split.words.slice(1);
  const { tokens, positionals } = parseArgs({
    args,
    options: OPTIONS,
    strict: false,
    tokens: true,
  });
  const typed = tokens.filter((token) => token.kind === 'option');
  const unknown = typed.find(({ name }) => !Object.hasOwn(OPTIONS, name));
  if (unknown) return `has the option ${unknown.rawName}, which is not supported`;
  const options = typed.map(({ name, value = '' }) => ({ name, value }));
  if (options.some(readsFile)) return 'reads a file';

  const named = options.filter(({ name }) => name === 'url').map(({ value }) => value);
  const [address, ...more] = [...positionals, ...named];
  const url = address === undefined || more.length > 0 ? undefined : addressOf(address);
  if (!url) return 'does not have exactly one URL';
  if (!LOCAL_HOSTS.includes(url.hostname)) return 'is for another host';
  if (url.protocol !== 'http:') return 'is not plain HTTP';
  return requestOf(url, options);
}
