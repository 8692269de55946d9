interface GatewayChoices {
  grantlineUrl: string;
  slug: string;
  port: string;
  key: string;
  upstream: { command: string; roots: boolean } | { url: string };
}

/** One word for a POSIX shell, whatever it holds. A leading `=` is special to zsh. */
const shellWord = (word: string): string =>
  /^[\w@%+:,./-][\w@%+=:,./-]*$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;

/** A checkout has no `grantline` on its PATH. Elsewhere npx must not fetch a stranger's package, and hand it the key. */
const GRANTLINE = ['npx', '--no-install', 'grantline'];

const WORD = /(?:"[^"]*"|'[^']*'|\\\s|\S)+/g;
const QUOTING = /"([^"]*)"|'([^']*)'|\\(\s)/g;

/** Splits at spaces outside quotes. Nothing else has a meaning, so nothing typed here runs in the shell. */
const wordsOf = (line: string): string[] => (line.match(WORD) ?? []).map((word) => word.replace(QUOTING, '$1$2$3'));

export function gatewayCommand({ grantlineUrl, slug, port, key, upstream }: GatewayChoices): string {
  const target =
    'url' in upstream
      ? ['--upstream', upstream.url]
      : [upstream.roots ? '--roots' : '--no-roots', '--', ...wordsOf(upstream.command)];
  const words = [...GRANTLINE, 'gateway', '--url', grantlineUrl, '-s', slug, '--port', port, ...target];
  return `export GRANTLINE_RUNTIME_KEY=${shellWord(key)}\n${words.map(shellWord).join(' ')}`;
}

/** The port at which clients reach the gateway directly, if no proxy stands between them. */
export function directPort(resourceUri: string): string | undefined {
  const url = URL.canParse(resourceUri) ? new URL(resourceUri) : undefined;
  const isLocal = url?.protocol === 'http:' && ['127.0.0.1', 'localhost'].includes(url.hostname);
  return isLocal ? url.port || '80' : undefined;
}
